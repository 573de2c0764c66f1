import { isDriverCollection, isStubbed, targetOfCollection } from '../../driver-collection';
import type { Method } from '../../mongoose-query';
import { type Fields, isObjectId, isPlain } from '../../values';
import type { Batch, Collection } from '../read';

type Reader = Collection & Record<'findOne' | 'countDocuments', (filter: Fields, options?: Fields) => unknown>;

/** Stands in for a collection of the driver, for one read. A test's stub still runs. */
export function collectionFromBatch<C>(batch: Batch, given: C): C {
  if (!isDriverCollection(given) || given.bsonOptions.raw) return given;
  const collection = given as typeof given & Reader;
  const ask = (method: string, filter: unknown, options: Fields, run: () => Promise<unknown>) => {
    if (!isPlain(filter) || isStubbed(collection, method)) return run();
    const read = { collection, target: targetOfCollection(collection), method, filter, options, run };
    return batch.answer(read, (hint) => withIdsLike(filter, hint));
  };
  const single = (method: 'findOne' | 'countDocuments') => (filter: Fields, options?: Fields) =>
    ask(method, filter, options ?? {}, async () => collection[method](filter, options));

  function find(filter: Fields, { ...options }: Fields = {}): unknown {
    if (isStubbed(collection, 'find')) return collection.find(filter, options);
    const run = async () => (await collection.find(filter, options)).toArray();
    const cursor: Fields = { toArray: () => ask('find', filter, options, run) };
    for (const name of ['sort', 'limit', 'skip', 'project', 'collation', 'batchSize', 'maxTimeMS']) {
      cursor[name] = (value: unknown) => {
        // Only the real cursor rejects these.
        if (/limit|skip/.test(name) && typeof value !== 'number')
          return ((collection.find(filter, options) as unknown as Fields)[name] as Method)(value);
        options[name === 'project' ? 'projection' : name] = value;
        return cursor;
      };
    }
    return cursor;
  }

  function aggregate(pipeline: Fields[], options: Fields = {}): unknown {
    const run = async () => (await collection.aggregate(pipeline, options)).toArray();
    return { toArray: () => ask('aggregate', pipeline[0]?.$match, { ...options, stages: pipeline.slice(1) }, run) };
  }
  return { findOne: single('findOne'), countDocuments: single('countDocuments'), find, aggregate } as C;
}

/** Where the app's own filter has an ObjectId, a hint may have it as text. */
function withIdsLike(filter: Fields, { ...hint }: Fields): Fields {
  for (const name in hint) {
    const sample = filter[name];
    if (typeof hint[name] === 'string' && isObjectId(sample))
      hint[name] = Reflect.construct(sample.constructor, [hint[name]]);
  }
  return hint;
}
