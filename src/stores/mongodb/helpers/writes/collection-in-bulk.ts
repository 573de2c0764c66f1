import { type DriverCollection, isDriverCollection, isStubbed, targetOfCollection } from '../driver-collection';
import type { Method } from '../mongoose-query';
import { type Fields, isPlain } from '../values';
import { BULK_FORMS } from './bulk-form';
import { UNCOUNTED, type Writes } from './send-in-bulk';

/** Stands in for a collection of the driver, for one write. Only an insert has its true result. A test's stub still runs. */
export function collectionInBulk<C>(given: Writes | undefined, collection: C): C {
  if (!given || !isDriverCollection(collection)) return collection;
  const writes = given.join?.() ?? given;
  const handOver =
    (method: string) =>
    async (...args: Fields[]) => {
      if (isStubbed(collection, method) || (method === 'insertOne' && !giveId(collection, args[0]))) {
        await writes.send?.();
        return (collection[method] as Method)(...args);
      }
      const result = method === 'insertOne' ? { acknowledged: true, insertedId: args[0]?._id } : { ...UNCOUNTED };
      await writes.add({ collection, target: targetOfCollection(collection), method, args });
      return result;
    };
  return Object.fromEntries(Object.keys(BULK_FORMS).map((method) => [method, handOver(method)])) as C;
}

/** The app's own object gets its id at once. False if only sending it would make the driver choose one. */
function giveId(collection: DriverCollection, document: unknown): boolean {
  if (!isPlain(document)) return false;
  try {
    // An unsent bulk write does it. In drivers older than `timeoutMS`, that may ignore the app's `pkFactory`.
    const canAsk = document._id == null && 'timeoutMS' in collection;
    if (canAsk) ((collection.initializeOrderedBulkOp as Method)() as { insert: Method }).insert(document);
    return document._id != null;
  } catch {
    return false;
  }
}
