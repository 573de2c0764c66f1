import type { Outcome } from '../../../agent/round-trips';
import { guarded } from '../../../agent/state';
import { wrap } from '../../../agent/wrap';
import type { Command } from '../../../recording/command';
import { BsonRows, findElement, numberAt, TYPE, valueOf } from './bson';

export type Serialize = (document: object) => Uint8Array;

interface Reply extends Outcome {
  /** Of a cursor that is still open. */
  cursorId?: string;
}

/** The flags and the kind of section that come before a message's document. */
const MESSAGE_PREFIX_BYTES = 5;

/** How the driver's `countDocuments` ends its pipeline. */
const COUNTING_STAGE = '{"$group":{"_id":1,"n":{"$sum":1}}}]';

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

export function readReply(reply: unknown, { command, template }: Command, serialize: Serialize | undefined): Reply {
  const bytes = bytesOf(reply, serialize);
  if (!bytes) return {};
  const cursor = findElement(bytes, 0, 'cursor');
  if (cursor !== undefined && bytes[cursor] === TYPE.document) {
    const start = valueOf(bytes, cursor);
    const batch = findElement(bytes, start, command === 'getMore' ? 'nextBatch' : 'firstBatch');
    const outcome = rowsAt(bytes, batch);
    if (command === 'aggregate' && template.includes(COUNTING_STAGE))
      outcome.counted = firstRowsNumber(bytes, batch, 'n') ?? 0;
    const id = findElement(bytes, start, 'id');
    if (id !== undefined && bytes[id] === TYPE.long) {
      const value = valueOf(bytes, id);
      if (bytes.readInt32LE(value) || bytes.readInt32LE(value + 4)) outcome.cursorId = `${bytes.readBigInt64LE(value)}`;
    }
    return outcome;
  }
  if (command === 'distinct') return rowsAt(bytes, findElement(bytes, 0, 'values'));
  if (command === 'findAndModify') return rowsAt(bytes, findElement(bytes, 0, 'value'));
  const count = numberAt(bytes, findElement(bytes, 0, 'n'));
  if (command === 'count') return { counted: count };
  const errors = findElement(bytes, 0, 'writeErrors');
  return errors === undefined ? { count } : { count, error: `WriteError ${firstRowsNumber(bytes, errors, 'code')}` };
}

/** Never the message, which can quote a document or an address. */
export function describeError({ name, code, codeName }: Error & { code?: unknown; codeName?: unknown }): string {
  return [name, code, codeName].filter((part) => typeof part === 'string' || typeof part === 'number').join(' ');
}

function firstRowsNumber(bytes: Buffer, list: number | undefined, name: string): number | undefined {
  const row = list !== undefined && bytes[list] === TYPE.array ? valueOf(bytes, list) + 4 : undefined;
  return row !== undefined && bytes[row] === TYPE.document
    ? numberAt(bytes, findElement(bytes, valueOf(bytes, row), name))
    : undefined;
}

function rowsAt(bytes: Buffer, at: number | undefined): Reply {
  const isRows = at !== undefined && (bytes[at] === TYPE.array || bytes[at] === TYPE.document);
  const rows = isRows ? new BsonRows(bytes, at) : undefined;
  return {
    error: undefined,
    counted: undefined,
    count: rows?.count ?? 0,
    rows: rows?.count ? rows : undefined,
    cursorId: undefined,
  };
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
