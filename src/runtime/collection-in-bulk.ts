import { isDriverCollection, isStubbed, targetOfCollection } from './driver-collection';
import { BULK_FORMS, type Writes } from './send-in-bulk';
import { type Fields, isPlain } from './values';

/** Stands in for a collection of the MongoDB driver for one write, whose result is not read. A test's stub still runs. */
export function collectionInBulk<C>(writes: Writes, collection: C): C {
  if (!isDriverCollection(collection) || Object.keys(BULK_FORMS).some((method) => isStubbed(collection, method)))
    return collection;
  const target = targetOfCollection(collection) + JSON.stringify(collection.writeConcern);
  const handOver = (method: string) => [
    method,
    (...args: Fields[]) => {
      // The driver gives the app's own object its id, and does so at once.
      const [document] = method === 'insertOne' && !collection.s.db.options?.forceServerObjectId ? args : [];
      if (isPlain(document)) document._id ??= collection.s.pkFactory.createPk();
      return writes.add({ collection, target, method, args });
    },
  ];
  return Object.fromEntries(Object.keys(BULK_FORMS).map(handOver)) as C;
}
