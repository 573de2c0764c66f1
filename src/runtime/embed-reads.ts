import { isDeepStrictEqual } from 'node:util';
import { matchText } from './embed-declaration';
import type { EmbedDatabase } from './embed-driver';
import { type HeldCopy, isCurrent } from './embed-held';
import { type Fields, isPlain } from './values';

/** A query as it reaches the driver, which is after Mongoose's hooks and casting. */
export interface LookUp {
  db: EmbedDatabase;
  name: string;
  method: string;
  filter: Fields;
  options: Fields;
}

/** What the driver would give, or undefined unless the copy surely holds it. */
export function answerFromCopy(held: HeldCopy, { db, name, method, filter, options }: LookUp): unknown {
  const { from, on, where, fields, sort, limit } = held.embed;
  const { keys, documents, count } = held.copy;
  const asked = (field: string, value = filter[field]) => textsOf(isList(value) ? (value as Fields).$in : value);
  const [wanted, covered] = [new Set(asked(on)), textsOf(keys)];
  if (![...wanted].every((text) => text && covered.includes(text)) || !(on in filter)) return;
  if (name !== from || held.database !== db.databaseName || !isCurrent(held)) return;
  if (Object.keys(options).some((option) => options[option] && !KNOWN_OPTIONS.test(option))) return;
  if (db.bsonOptions.ignoreUndefined && Object.values(filter).includes(undefined)) return;
  if (Object.keys(where).some((field) => !isDeepStrictEqual(filter[field], where[field]))) return;
  const copied = ['_id', on, ...fields];
  const compared = Object.keys(filter).filter((field) => field === on || !(field in where));
  if (compared.some((field) => field !== on && (limit || !documents || !copied.includes(field)))) return;
  const isCount = method === 'countDocuments' && !limit && !options.limit;
  if (!documents) return isCount && wanted.size === keys.length ? count : undefined;

  let matches = documents;
  for (const field of compared) {
    const texts = asked(field);
    if ([texts, ...matches.map((one) => textsOf(one[field]))].flat().includes(undefined)) return;
    matches = matches.filter((one) => textsOf(one[field]).some((text) => texts.includes(text)));
  }
  if (isCount) return matches.length;
  const { _id: isIdShown = 1, ...projection } = (options.projection ?? {}) as Fields;
  const shown = [...Object.keys(projection), ...(isIdShown ? ['_id'] : [])];
  const isCopied = (field: string) =>
    copied.includes(field) && Number((options.projection as Fields)?.[field] ?? 1) === 1;
  const most = method === 'findOne' ? 1 : Number(options.limit) || Infinity;
  if (!shown.every(isCopied) || !Object.values(options.projection ?? {}).some(Boolean)) return;
  if (most < 0 || most > (limit || most) || JSON.stringify(options.sort ?? {}) !== JSON.stringify(sort)) return;
  const result = matches.slice(0, most).map((one) => cloned(one, shown));
  return method === 'findOne' ? (result[0] ?? null) : result;
}

const KNOWN_OPTIONS = /^(embedded|projection|sort|limit|batchSize|maxTimeMS|comment|lean|writeConcern)$/;

const isList = (value: unknown): boolean => isPlain(value) && Object.keys(value).join() === '$in';

const textsOf = (value: unknown) => [value ?? null].flat().map(matchText);

export function cloned(value: unknown, fields?: string[]): unknown {
  if (Array.isArray(value)) return value.map((item) => cloned(item));
  if (!isPlain(value)) return value instanceof Date ? new Date(value) : value;
  const entries = Object.entries(value).filter(([field]) => fields?.includes(field) ?? true);
  return Object.fromEntries(entries.map(([field, inner]) => [field, cloned(inner)]));
}
