import type { Method } from '../mongoose-query';
import { CHUNK_SIZE, isInTransaction } from '../reads/read';
import type { Fields } from '../values';
import { type BulkWrite, MAX_BYTES, type Write } from './bulk-form';

/** Takes writes whose results nobody reads. */
export interface Writes {
  add(write: Write): Promise<void>;
  /** Makes the writes that have been added and not yet made. */
  send?(): Promise<void>;
  /** For writes that may hold a document back: a save with no change asks the server whether that exists. */
  flush?(): Promise<void>;
  /** For writes that belong to no loop: those that this one may go with. */
  join?(): Writes;
}

/** Writes that wait for `send`. */
export type HeldWrites = Writes & { send(): Promise<void> };

type OnFailure = (writes: BulkWrite[], error: unknown) => void | Promise<void>;
type BulkError = Error & Fields & { code?: number; writeErrors?: { index: number; err: Fields }[] };

/** Whether one command can take `write` after the others. */
export function fits(others: BulkWrite[], write: BulkWrite): boolean {
  const bytes = others.reduce((sum, other) => sum + other.bytes, write.bytes);
  return others[0]?.kind === write.kind && others.length < CHUNK_SIZE && bytes <= MAX_BYTES;
}

/** What a write that waits gives in place of its result. */
export const UNCOUNTED = { acknowledged: true, matchedCount: 0, modifiedCount: 0, deletedCount: 0, upsertedCount: 0 };

export async function sendAlone({ collection, method, args, onResult }: Write): Promise<void> {
  await Promise.resolve((collection[method] as Method)(...args)).then(onResult);
}

/** The server's codes for a command that it will not start on: malformed, or not allowed. */
const NOT_STARTED = [2, 9, 13, 14, 40414, 40415];

/** Makes the writes in order. After one that fails it goes on only if `onFailure` lets it. */
export async function sendInOrder(
  writes: BulkWrite[],
  onFailure: OnFailure = (_, error) => Promise.reject(error),
): Promise<void> {
  const alone = (write: BulkWrite) => sendAlone(write).catch((error) => onFailure([write], error));
  const [first, second] = writes;
  if (!first || !second) return first && alone(first);
  const isAbortable = isInTransaction(first.options);
  try {
    const operations = writes.map(({ operation }) => operation) as Fields & Fields[];
    await sendAlone({ ...first, method: 'bulkWrite', args: [operations, { ...first.options, ordered: true }] });
  } catch (thrown) {
    const error = thrown as BulkError;
    const [failure] = error.writeErrors ?? [];
    if (failure) {
      // The transaction is lost, and once the app has aborted it, a further write would be made outside it.
      if (isAbortable) return onFailure(writes.slice(failure.index), asSingleError(error, failure.err));
      const write = writes[failure.index] as BulkWrite;
      // A single write that failed changed nothing, so making it again raises its own error, with all its fields.
      if (write.method !== 'updateMany') await alone(write);
      else await onFailure([write], asSingleError(error, failure.err));
      return sendInOrder(writes.slice(failure.index + 1), onFailure);
    }
    const isUnsent = error.code ? NOT_STARTED.includes(error.code) : /BSON|MongoInvalidArgument/.test(`${error}`);
    if (isAbortable || !isUnsent) return onFailure(writes, isAbortable ? asSingleError(error, error) : error);
    for (const write of writes) await alone(write);
  }
}

/** A `MongoServerError` in place of a `MongoBulkWriteError`. */
function asSingleError(error: BulkError, { code, codeName, errmsg, errInfo, errorLabels }: Fields): unknown {
  if (!code || !error.writeErrors) return error;
  const fields = Object.entries({ code, codeName, errmsg, errInfo, errorLabels }).filter(([, value]) => value);
  return Reflect.construct(Object.getPrototypeOf(error.constructor), [Object.fromEntries(fields)]);
}
