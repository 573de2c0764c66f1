import { BULK_FORMS } from './bulk-form';
import { type DriverCollection, isDriverCollection, isStubbed, targetOfCollection } from './driver-collection';
import type { Method } from './mongoose-query';
import type { Writes } from './send-in-bulk';
import { type Fields, isPlain } from './values';

/** Stands in for a collection of the driver, for one write whose result is not read. A test's stub still runs. */
export function collectionInBulk<C>(given: Writes, collection: C): C {
  if (!isDriverCollection(collection)) return collection;
  const writes = given.join?.() ?? given;
  const handOver =
    (method: string) =>
    async (...args: Fields[]) => {
      if (!isStubbed(collection, method) && (method !== 'insertOne' || giveId(collection, args[0])))
        return writes.add({ collection, target: targetOfCollection(collection), method, args });
      await writes.send?.();
      return (collection[method] as Method)(...args);
    };
  return Object.fromEntries(Object.keys(BULK_FORMS).map((method) => [method, handOver(method)])) as C;
}

/** The driver gives the app's own object its id, at once. False if it does not show how it makes one. */
function giveId(collection: DriverCollection, document: unknown): boolean {
  const { pkFactory, forceServerObjectId } = collection.db?.options ?? {};
  if (!isPlain(document)) return false;
  if (pkFactory && !forceServerObjectId) document._id ??= (pkFactory as { createPk(): unknown }).createPk();
  return document._id != null;
}
