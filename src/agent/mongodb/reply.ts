import type { Outcome } from '../round-trips';
import { guarded } from '../state';
import { wrap } from '../wrap';
import { BsonRows, findElement, numberAt, TYPE, valueOf } from './bson';

export type Serialize = (document: object) => Uint8Array;

interface Reply extends Outcome {
  /** Of a cursor that is still open. */
  cursorId?: string;
}

/** The flags and the kind of section that come before a message's document. */
const MESSAGE_PREFIX_BYTES = 5;

const wireBytes = new WeakMap<object, Uint8Array>();

/** Older drivers hand over parsed replies only. Keeping their bytes is far cheaper than a copy. */
export function keepReplyBytes(messagePrototype: object | undefined): void {
  const keep = guarded(({ documents, data }: { documents?: unknown[]; data?: Buffer }) => {
    const [reply] = documents ?? [];
    if (data && typeof reply === 'object' && reply) wireBytes.set(reply, data.subarray(MESSAGE_PREFIX_BYTES));
  });
  wrap(messagePrototype, 'parse', (parse) => {
    return function (...args) {
      const result = parse.apply(this, args);
      keep(this as object);
      return result;
    };
  });
}

export function readReply(reply: unknown, command: string, serialize: Serialize | undefined): Reply {
  const bytes = bytesOf(reply, serialize);
  if (!bytes) return {};
  const cursor = findElement(bytes, 0, 'cursor');
  if (cursor !== undefined && bytes[cursor] === TYPE.document) {
    const start = valueOf(bytes, cursor);
    const outcome = rowsAt(bytes, findElement(bytes, start, command === 'getMore' ? 'nextBatch' : 'firstBatch'));
    const id = findElement(bytes, start, 'id');
    if (id !== undefined && bytes[id] === TYPE.long) {
      const value = valueOf(bytes, id);
      if (bytes.readInt32LE(value) || bytes.readInt32LE(value + 4)) outcome.cursorId = `${bytes.readBigInt64LE(value)}`;
    }
    return outcome;
  }
  if (command === 'distinct') return rowsAt(bytes, findElement(bytes, 0, 'values'));
  if (command === 'findAndModify') return rowsAt(bytes, findElement(bytes, 0, 'value'));
  const count = command === 'count' ? undefined : numberAt(bytes, findElement(bytes, 0, 'n'));
  const errors = findElement(bytes, 0, 'writeErrors');
  if (errors === undefined || bytes[errors] !== TYPE.array) return { count };
  const code = numberAt(bytes, findElement(bytes, valueOf(bytes, valueOf(bytes, errors) + 4), 'code'));
  return { count, error: `WriteError ${code}` };
}

/** Never the message, which can quote a document or an address. */
export function describeError({ name, code, codeName }: Error & { code?: unknown; codeName?: unknown }): string {
  return [name, code, codeName].filter((part) => typeof part === 'string' || typeof part === 'number').join(' ');
}

function rowsAt(bytes: Buffer, at: number | undefined): Reply {
  const isRows = at !== undefined && (bytes[at] === TYPE.array || bytes[at] === TYPE.document);
  const rows = isRows ? new BsonRows(bytes, at) : undefined;
  return { error: undefined, count: rows?.count ?? 0, rows: rows?.count ? rows : undefined, cursorId: undefined };
}

function bytesOf(reply: unknown, serialize: Serialize | undefined): Buffer | undefined {
  if (typeof reply !== 'object' || reply === null) return undefined;
  let bytes = (reply as { toBytes?(): Uint8Array }).toBytes?.() ?? wireBytes.get(reply);
  try {
    bytes ??= serialize?.(reply);
  } catch {
    // Too large to write again. The round trip counts all the same.
  }
  return !bytes || Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}
