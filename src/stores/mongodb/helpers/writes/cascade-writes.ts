import { isInTransaction } from '../reads/read';
import { type Fields, isKey } from '../values';
import { bulkFormOf, type BulkWrite, type Write } from './bulk-form';
import { fits, type HeldWrites, sendAlone, sendInOrder } from './send-in-bulk';

/**
 * Like `bulkWrites`, for turns that also delete from other collections. The server rejects no delete by key, so the
 * other writes go first, and then the deletes that came before the first of those to fail.
 */
export function cascadeWrites(): HeldWrites {
  const waiting: BulkWrite[] = [];
  const isSure = ({ method, args }: BulkWrite) =>
    /delete/i.test(method) && Object.values(args[0] as Fields).every(isKey);
  async function send(): Promise<void> {
    let writes = waiting.splice(0);
    try {
      await sendInOrder(
        writes.filter((write) => !isSure(write)),
        (failed, error) => {
          const [first] = failed as [BulkWrite];
          writes = isInTransaction(first.options) ? [] : writes.slice(0, writes.indexOf(first));
          throw error;
        },
      );
    } finally {
      for (const kind of new Set(writes.map((write) => write.kind)))
        await sendInOrder(writes.filter((write) => write.kind === kind && isSure(write)));
    }
  }
  async function add(given: Write): Promise<void> {
    const write = bulkFormOf(given);
    const isBeside = (other: BulkWrite) =>
      other.collection.collectionName !== given.collection.collectionName && [other, write as BulkWrite].some(isSure);
    const rivals = write ? waiting.filter((other) => !isBeside(other)) : [];
    const isAlike = (other: BulkWrite) => other.kind === write?.kind && isSure(other) === isSure(write);
    if (!write || (rivals.length > 0 && !(rivals.every(isAlike) && fits(rivals, write)))) await send();
    if (write) waiting.push(write);
    else await sendAlone(given);
  }
  return { add, send };
}
