import { setImmediate } from 'node:timers';
import { isInTransaction } from '../reads/read';
import { bulkFormOf, type BulkWrite, type Write } from './bulk-form';
import { fits, sendAlone, sendInOrder, type Writes } from './send-in-bulk';

/** For a loop that starts its writes together. Those of one tick share a bulk write, and each fails by itself. */
export function concurrentWrites(): Writes {
  const open = new Map<string, { writes: BulkWrite[]; errors: Promise<Map<BulkWrite, unknown>> }>();

  async function sendSoon({ kind, options }: BulkWrite, writes: BulkWrite[]): Promise<Map<BulkWrite, unknown>> {
    const wasInTransaction = isInTransaction(options);
    await new Promise((resolve) => setImmediate(resolve));
    open.delete(kind);
    if (wasInTransaction && !isInTransaction(options)) throw new Error('The transaction ended before this write.');
    const errors = new Map<BulkWrite, unknown>();
    await sendInOrder(writes, (failed, error) => failed.forEach((write) => errors.set(write, error)));
    return errors;
  }

  async function add(given: Write): Promise<void> {
    const write = bulkFormOf(given);
    if (!write) return sendAlone(given);
    let group = open.get(write.kind);
    if (!group || !fits(group.writes, write)) {
      const writes: BulkWrite[] = [];
      open.set(write.kind, (group = { writes, errors: sendSoon(write, writes) }));
    }
    group.writes.push(write);
    const errors = await group.errors;
    if (errors.has(write)) throw errors.get(write);
  }
  return { add };
}

let startedNow: Writes | undefined;

/** Like `concurrentWrites()`, for the writes that one stretch of code starts before it next waits. */
export const sharedWrites: Writes = {
  add: sendAlone,
  join() {
    if (!startedNow) void Promise.resolve().then(() => (startedNow = undefined));
    return (startedNow ??= concurrentWrites());
  },
};
