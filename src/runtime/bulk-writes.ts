import { CHUNK_SIZE } from './read';
import { kept, operationOf, sendSome, type Write, type Writes } from './send-in-bulk';

/** For a loop that awaits each write. `send` makes them in order and stops at the first that fails, with its error. */
export function bulkWrites(): Writes & { send(): Promise<void> } {
  let waiting: Write[] = [];
  async function send(): Promise<void> {
    const writes = waiting;
    waiting = [];
    while (writes.length > 0) await sendSome(writes);
  }
  async function add(write: Write): Promise<void> {
    if (waiting.push(kept(write)) === CHUNK_SIZE || !operationOf(write)) await send();
  }
  return { add, send };
}
