import { isDriverCollection, targetOfCollection } from './driver-collection';
import type { Batch, Cast, Collection } from './read';
import { copy, type Fields, isObjectId, isPlain } from './values';

/** Stands in for a collection of the MongoDB driver for one read, answered from `batch`. A stub comes back untouched. */
export function collectionFromBatch<C>(batch: Batch, collection: C): C {
  if (!isDriverCollection(collection)) return collection;
  const real = collection as Fields &
    Collection &
    Record<'findOne' | 'countDocuments', (...args: unknown[]) => Promise<unknown>>;
  const ask = (method: string, filter: Fields, options: Fields, run: () => Promise<unknown>) => {
    const read = { collection: real, target: targetOfCollection(real), method, filter, options, run };
    return isPlain(filter) ? batch.answer(read, idsLike(filter)) : run();
  };
  const single = (method: 'findOne' | 'countDocuments') => (filter: Fields, options?: Fields) =>
    ask(method, filter, options ?? {}, () => real[method](filter, options));

  const find = (filter: Fields, given?: Fields) => {
    const options = { ...given };
    const setter = (name: string) => (value: unknown) => ((options[name] = value), cursor);
    const cursor: Fields = {
      ...Object.fromEntries(
        ['sort', 'limit', 'skip', 'collation', 'batchSize', 'maxTimeMS'].map((n) => [n, setter(n)]),
      ),
      project: setter('projection'),
      toArray: () => ask('find', filter, options, async () => (await real.find(filter, options)).toArray()),
    };
    return cursor;
  };
  const aggregate = (pipeline: Fields[], options: Fields = {}) => {
    const [first, ...stages] = pipeline;
    const run = async () => (await real.aggregate(pipeline, options)).toArray();
    return { toArray: () => ask('aggregate', first?.$match as Fields, { ...options, stages }, run) };
  };
  return { findOne: single('findOne'), countDocuments: single('countDocuments'), find, aggregate } as C;
}

/** Where the app's own filter has an ObjectId, a hint may have it as text. */
function idsLike(filter: Fields): Cast {
  return (hint) => {
    const changes = copy(hint);
    for (const name in changes) {
      const sample = filter[name];
      if (typeof changes[name] !== 'string' || !isObjectId(sample)) continue;
      changes[name] = Reflect.construct(sample.constructor, [changes[name]]);
    }
    return changes;
  };
}
