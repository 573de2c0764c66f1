import { bulkFormOf, type BulkWrite, type Write } from './bulk-form';
import { fits, type HeldWrites, sendAlone, sendInOrder, UNCOUNTED } from './send-in-bulk';

/** For a loop that awaits each write. `send` makes them in order and stops at the first that fails, with its error. */
export function bulkWrites(): HeldWrites {
  const waiting: BulkWrite[] = [];
  const send = () => sendInOrder(waiting.splice(0));
  async function add(write: Write): Promise<void> {
    const inBulkForm = bulkFormOf(write);
    if (!inBulkForm || !fits(waiting, inBulkForm)) await send();
    if (inBulkForm) waiting.push(inBulkForm);
    else await sendAlone(write);
  }
  return { add, send };
}

/** Like `bulkWrites`. A write that it takes counts nothing in its own turn, and is in `totals` once it is sent. */
export function countedWrites(): HeldWrites & { totals: typeof UNCOUNTED } {
  const [writes, totals] = [bulkWrites(), { ...UNCOUNTED }];
  function onResult(result: typeof totals): void {
    for (const name of ['matchedCount', 'modifiedCount', 'deletedCount', 'upsertedCount'] as const)
      totals[name] += result[name] ?? 0;
  }
  return { add: (write) => writes.add({ ...write, onResult }), send: writes.send, totals };
}
