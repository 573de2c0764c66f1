import { type DriverCollection, isDriverCollection, isStubbed, targetOfCollection } from './driver-collection';
import type { Batch, Collection } from './read';
import { copy, type Fields, isObjectId, isPlain } from './values';

/** Stands in for a collection of the MongoDB driver for one read, answered from `batch`. A test's stub still runs. */
export function collectionFromBatch<C>(batch: Batch, collection: C): C {
  return isDriverCollection(collection) ? (new BatchedCollection(batch, collection) as C) : collection;
}

type Reader = DriverCollection & Collection & Record<'findOne' | 'countDocuments', (...args: unknown[]) => unknown>;

class BatchedCollection {
  batch: Batch;
  real: Reader;

  constructor(batch: Batch, real: DriverCollection) {
    this.batch = batch;
    this.real = real as Reader;
  }

  findOne(filter: Fields, options?: Fields): unknown {
    return this.ask('findOne', filter, options ?? {}, () => this.real.findOne(filter, options));
  }

  countDocuments(filter: Fields, options?: Fields): unknown {
    return this.ask('countDocuments', filter, options ?? {}, () => this.real.countDocuments(filter, options));
  }

  find(filter: Fields, given: Fields = {}): unknown {
    if (isStubbed(this.real, 'find')) return this.real.find(filter, given);
    const options = { ...given };
    const run = async () => (await this.real.find(filter, options)).toArray();
    const cursor: Fields = { toArray: () => this.ask('find', filter, options, run) };
    for (const name of ['sort', 'limit', 'skip', 'project', 'collation', 'batchSize', 'maxTimeMS']) {
      cursor[name] = (value: unknown) => {
        options[name === 'project' ? 'projection' : name] = value;
        return cursor;
      };
    }
    return cursor;
  }

  aggregate(pipeline: Fields[], options: Fields = {}): unknown {
    const [first, ...stages] = pipeline;
    const run = async () => (await this.real.aggregate(pipeline, options)).toArray();
    return { toArray: () => this.ask('aggregate', first?.$match, { ...options, stages }, run) };
  }

  ask(method: string, filter: unknown, options: Fields, send: () => unknown): unknown {
    const { real: collection } = this;
    if (!isPlain(filter) || isStubbed(collection, method)) return send();
    const read = {
      collection,
      target: targetOfCollection(collection),
      method,
      filter,
      options,
      run: async () => send(),
    };
    return this.batch.answer(read, (hint) => withIdsLike(filter, hint));
  }
}

/** Where the app's own filter has an ObjectId, a hint may have it as text. */
function withIdsLike(filter: Fields, hint: Fields): Fields {
  const changes = copy(hint);
  for (const name in changes) {
    const sample = filter[name];
    if (typeof changes[name] === 'string' && isObjectId(sample))
      changes[name] = Reflect.construct(sample.constructor, [changes[name]]);
  }
  return changes;
}
