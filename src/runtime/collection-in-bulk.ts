import { isDriverCollection, isStubbed, targetOfCollection } from './driver-collection';
import { BULK_FORMS, type Writes } from './send-in-bulk';
import type { Fields } from './values';

/** Stands in for a collection of the MongoDB driver for one write, whose result is not read. A test's stub still runs. */
export function collectionInBulk<C>(writes: Writes, collection: C): C {
  if (!isDriverCollection(collection) || Object.keys(BULK_FORMS).some((method) => isStubbed(collection, method)))
    return collection;
  const target = targetOfCollection(collection) + JSON.stringify(collection.writeConcern);
  const handOver = (method: string) => [
    method,
    (...args: Fields[]) => writes.add({ collection, target, method, args }),
  ];
  return Object.fromEntries(Object.keys(BULK_FORMS).map(handOver)) as C;
}
