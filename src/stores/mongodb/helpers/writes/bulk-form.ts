import { type Fields, identityOf, isObjectId, isPlain } from '../values';

/** A write as it reaches the driver, which is after Mongoose's casting, validation and timestamps. */
export interface Write {
  collection: Fields;
  /** What the write inherits its write concern from, if not its collection. */
  defaults?: Fields;
  target: string;
  method: string;
  args: Fields[];
  /** Is told what the server answered, to this write or to the bulk write that it leads. */
  onResult?(result: unknown): void;
}

/** A write that may wait for others of its `kind`. Its arguments are copies, since the app may change its own. */
export interface BulkWrite extends Write {
  kind: string;
  operation: Fields;
  options: Fields;
  bytes: number;
}

/** For each method: its name in a bulk write, and the names of its arguments before the options. */
export const BULK_FORMS: Record<string, string[] | undefined> = {
  insertOne: ['insertOne', 'document'],
  updateOne: ['updateOne', 'filter', 'update'],
  updateMany: ['updateMany', 'filter', 'update'],
  replaceOne: ['replaceOne', 'filter', 'replacement'],
  deleteOne: ['deleteOne', 'filter'],
  deleteMany: ['deleteMany', 'filter'],
  findOneAndUpdate: ['updateOne', 'filter', 'update'],
  findOneAndDelete: ['deleteOne', 'filter'],
};

/** Well under the 16 MB at which the driver would split a bulk write. */
export const MAX_BYTES = 8_000_000;
const PER_WRITE = /^(upsert|arrayFilters|collation|hint)$/;
/** These only shape a result, or were meant for Mongoose. */
const WITHOUT_EFFECT =
  /^(new|return\w+|projection|fields|lean|includeResultMetadata|runValidators|setDefaultsOnInsert|timestamps|strict\w*|multi|overwrite|remove|context|updatePipeline|__\w+)$/;

/** Undefined for a write that must be sent as it was written. */
export function bulkFormOf(write: Write): BulkWrite | undefined {
  const [name = '', ...argumentNames] = BULK_FORMS[write.method] ?? [];
  const { session, writeConcern, ...others } = write.args[argumentNames.length] ?? {};
  const given = Object.entries(others).filter(([option, value]) => value !== undefined && !WITHOUT_EFFECT.test(option));
  if (!given.every(([option]) => PER_WRITE.test(option)) || !hasPlainConcern(write, writeConcern)) return undefined;

  const named = [...argumentNames.map((argument, at) => [argument, write.args[at]]), ...given];
  const size = { bytes: 0 };
  const fields = tryEncodableCopy(Object.fromEntries(named), size);
  if (!fields || !isPlain(write.args[0])) return undefined;
  const startsWithOperator = (value: unknown) => Object.keys([value].flat()[0] ?? {})[0]?.startsWith('$');
  if ('update' in fields && !startsWithOperator(fields.update)) return undefined;
  if ('replacement' in fields && (!isPlain(fields.replacement) || startsWithOperator(fields.replacement)))
    return undefined;

  const options = { ...(session ? { session } : {}), ...(writeConcern ? { writeConcern } : {}) };
  const kind = JSON.stringify([write.target, write.method, session && identityOf(session as object), writeConcern]);
  const args = [...argumentNames.map((argument) => fields[argument] as Fields), { ...others, ...options }];
  return { ...write, ...size, args, kind, options, operation: { [name]: fields } };
}

/** A concern that can time out or go unmet stops a loop at its first write, but a bulk write only after its last. */
export function hasPlainConcern({ collection, defaults = collection }: Write, own: unknown): boolean {
  const { w = 1, wtimeout, wtimeoutMS }: Fields = { ...(defaults.writeConcern as Fields), ...(own as Fields) };
  return (w === 1 || w === 'majority') && !wtimeout && !wtimeoutMS && !defaults.timeoutMS;
}

/** Undefined unless the driver is sure to encode the fields, since one that it cannot would fail the whole bulk write. */
function tryEncodableCopy(fields: Fields, size: { bytes: number }): Record<string, Fields> | undefined {
  try {
    return encodableCopy(fields, size) as Record<string, Fields>;
  } catch {
    return undefined;
  }
}

function encodableCopy(given: unknown, size: { bytes: number }, depth = 0): unknown {
  const value = (given as { toBSON?(): unknown } | undefined)?.toBSON?.() ?? given;
  size.bytes += 32 + (typeof value === 'string' || Buffer.isBuffer(value) ? Buffer.byteLength(value) : 0);
  if (size.bytes > MAX_BYTES || depth > 50) throw new RangeError('The value is too large.');
  if (value == null || /string|number|boolean/.test(typeof value) || isObjectId(value)) return value;
  if (value instanceof Date) return new Date(value);
  if (Buffer.isBuffer(value)) return Buffer.from(value);
  if (Array.isArray(value)) return Array.from(value, (item) => encodableCopy(item, size, depth + 1));
  const { _bsontype: type, sub_type: subtype } = value as Fields;
  if (!isPlain(value) && (/^(Decimal128|Double|Int32|Long)$/.test(`${type}`) || subtype === 4)) return value;
  if (!isPlain(value) || type || Object.keys(value).join().includes('\0')) throw new TypeError('The value is unusual.');
  const entries = Object.entries(value).map((entry) => encodableCopy(entry, size, depth));
  return Object.fromEntries(entries as [string, unknown][]);
}
