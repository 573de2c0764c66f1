import { createHash } from 'node:crypto';
import { type Fields, isObjectId, isPlain, keyText, textOf } from './values';

/** Each document of `into` holds a copy of the documents of `from` whose `on` equals its `key`. */
export interface EmbedDeclaration {
  into: string;
  /** A field that holds one key or a list of them. */
  key: string;
  from: string;
  /** `_id`, unless given. */
  on?: string;
  /** Only the documents that also match this. */
  where?: Fields;
  fields?: string[];
  /** Keeps the number of documents, and not the documents. */
  count?: boolean;
  sort?: Record<string, number>;
  /** At most this many documents for each key. */
  limit?: number;
}

export interface Embed extends Required<EmbedDeclaration> {
  name: string;
  /** Where the copy is stored. */
  field: string;
  /** Tells copies that were made for another version of the declaration. */
  version: string;
}

/** It answers for its own `keys`, whatever the document around it holds by now. Too large a copy has only those. */
export interface Copy {
  keys: unknown[];
  version?: string;
  /** The mark of the writer that is about to fill it. Until then it is not read. */
  pending?: string;
  documents?: Fields[];
  count?: number;
}

export function embedOf(name: string, declaration: EmbedDeclaration): Embed {
  const { into, key, from, on = '_id', where = {}, fields = [], count = false, sort = {}, limit = 0 } = declaration;
  if (!into || !key || !from) throw new TypeError(`The embed ${name} needs "into", "key" and "from".`);
  const nested = [on, ...fields].find((field) => /[.$]/.test(field));
  if (nested) throw new TypeError(`The embed ${name} takes top-level fields of ${from}, not "${nested}".`);
  const settled = { into, key, from, on, where, fields, count, sort, limit };
  const version = createHash('sha256').update(JSON.stringify(settled)).digest('hex').slice(0, 6);
  return { ...settled, name, field: copyFieldOf(name), version };
}

export function copyFieldOf(name: string): string {
  return `_${name}Copy`;
}

export function topField(path: string): string {
  return path.split('.')[0] as string;
}

/** The keys that a parent's copy is to answer for. */
export function keysOfParent(embed: Embed, parent: Fields): unknown[] {
  let values: unknown[] = [parent];
  for (const step of embed.key.split('.')) values = values.flatMap((value) => (value as Fields | null)?.[step] ?? null);
  const keys = values.flatMap((value) => {
    if (embed.on !== '_id') return value === null ? [] : [value];
    // An id may be stored as text, which the app casts before it asks.
    const isIdText = typeof value === 'string' && /^[\da-f]{24}$/i.test(value) && isObjectId(parent._id);
    return isIdText ? [value, Reflect.construct((parent._id as object).constructor, [value])] : [idOfEntry(value)];
  });
  return [...keysByText(keys).values()];
}

/** An entry of a list is an id, or a document that has one. */
export function idOfEntry(entry: unknown): unknown {
  return isPlain(entry) ? entry._id : entry;
}

/** Without repeats, and without the values that cannot be compared here as the server would. */
export function keysByText(values: unknown[]): Map<string, unknown> {
  const keys = new Map<string, unknown>();
  for (const value of values.flat()) {
    const text = matchText(value);
    if (text !== undefined) keys.set(text, value);
  }
  return keys;
}

export function matchText(value: unknown): string | undefined {
  const { _bsontype: type, sub_type: subtype } = (value ?? {}) as Fields;
  if (subtype === 4) return textOf(value);
  const isOtherNumber = typeof value === 'bigint' || /^(Decimal128|Long|Int32|Double)$/.test(String(type));
  if (!isOtherNumber) return keyText(value);
  return Number.isSafeInteger(Number(String(value))) ? keyText(Number(String(value))) : undefined;
}
