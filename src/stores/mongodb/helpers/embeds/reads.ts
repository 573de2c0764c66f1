import { copy, type Fields, isPlain, keyText, textOf } from '../values';
import type { EmbedDatabase } from './driver';
import { type HeldCopy, isCurrent } from './held';

/** A query as it reaches the driver, which is after Mongoose's hooks and casting. */
export interface LookUp {
  db: EmbedDatabase;
  name: string;
  method: string;
  filter: Fields;
  options: Fields;
}

/** Undefined if in any doubt. */
export function answerFromCopy(
  held: HeldCopy,
  { db, name, method, filter, options }: LookUp,
): object | number | null | void {
  const { from, on, where, fields, sort, limit } = held.embed;
  const { keys, documents, count } = held.copy;
  const [wanted, covered, isCount] = [textsAsked(filter[on]), textsOf(keys), method === 'countDocuments'];
  if (!(on in filter) || !wanted.every((text) => text && covered.includes(text))) return;
  if (name !== from || held.database !== db.databaseName || !isCurrent(held)) return;
  if (Object.keys(options).some((option) => options[option] && !KNOWN_OPTIONS.test(option))) return;
  if (db.bsonOptions.ignoreUndefined && Object.values(filter).includes(undefined)) return;
  if (Object.keys(where).some((field) => textOf(filter[field]) !== textOf(where[field]))) return;
  const copied = ['_id', on, ...fields];
  const compared = Object.keys(filter).filter((field) => field === on || !(field in where));
  if (compared.some((field) => field !== on && (limit || !documents || !copied.includes(field)))) return;
  if (isCount && (limit || options.limit)) return;
  if (!documents) return isCount && new Set(wanted).size === keys.length ? count : undefined;

  let matches = documents;
  for (const field of compared) {
    const texts = textsAsked(filter[field]);
    if ([texts, ...matches.map((one) => textsOf(one[field]))].flat().includes(undefined)) return;
    matches = matches.filter((one) => textsOf(one[field]).some((text) => texts.includes(text)));
  }
  if (isCount) return matches.length;
  const projection = (options.projection ?? {}) as Fields;
  const isCopied = (field: string) =>
    projection[field] ? Number(projection[field]) === 1 && copied.includes(field) : field === '_id';
  if (!Object.values(projection).some(Boolean) || !Object.keys(projection).every(isCopied)) return;
  const most = method === 'findOne' ? 1 : Number(options.limit) || Infinity;
  if (most < 0 || most > (limit || most) || textOf(options.sort ?? {}) !== textOf(sort)) return;
  const isShown = ([field]: [string, unknown]) => projection[field] ?? field === '_id';
  const shown = matches.slice(0, most).map((one) => Object.fromEntries(Object.entries(copy(one)).filter(isShown)));
  return method === 'findOne' ? (shown[0] ?? null) : shown;
}

const KNOWN_OPTIONS = /^(embedded|projection|sort|limit|batchSize|maxTimeMS|comment|lean|writeConcern)$/;
const textsOf = (value: unknown) => [value].flat().map((one) => keyText(one ?? null));
const textsAsked = (value: unknown) =>
  isPlain(value) && Array.isArray(value.$in) && Object.keys(value).length === 1
    ? textsOf(value.$in)
    : [keyText(value ?? null)];
