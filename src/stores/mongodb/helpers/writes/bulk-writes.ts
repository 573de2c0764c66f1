import { bulkFormOf, type BulkWrite, type Write } from './bulk-form';
import { fits, sendAlone, sendInOrder, type Writes } from './send-in-bulk';

/** For a loop that awaits each write. `send` makes them in order and stops at the first that fails, with its error. */
export function bulkWrites(): Writes & { send(): Promise<void> } {
  const waiting: BulkWrite[] = [];
  const send = () =>
    sendInOrder(waiting.splice(0), (_, error) => {
      throw error;
    });
  async function add(write: Write): Promise<void> {
    const inBulkForm = bulkFormOf(write);
    if (!inBulkForm || !fits(waiting, inBulkForm)) await send();
    if (inBulkForm) waiting.push(inBulkForm);
    else await sendAlone(write);
  }
  return { add, send };
}
