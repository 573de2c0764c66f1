import { type Fields, isPlain, keyText, textOf } from '../values';
import type { Answer, Read } from './read';

/** One `$in` for filters that differ in one field. */
export async function fetchByKey({ collection, method, filter, options }: Read, filters: Fields[]): Promise<Answer[]> {
  const names = Object.keys(Object.assign({}, ...filters));
  const varies = (name: string) => filters.some((one) => textOf(one[name]) !== textOf(filter[name]));
  const [field, second] = names.length === 1 ? names : names.filter(varies);
  const isCut = options.limit || options.skip || (method === 'findOne' && field !== '_id' && options.sort);
  if (!field || second || /[.$]/.test(field) || isCut || options.collation || options.stages) return [];
  const given = (options.projection ?? {}) as Fields;
  if (Object.keys(given).some((path) => path.startsWith(`${field}.`))) return [];

  const lists = filters.map((one) => keysIn(one[field]) ?? [one[field]]);
  const keys = new Map(lists.flatMap((list) => (list.every(keyText) ? list : [])).map((key) => [keyText(key), key]));
  if (keys.size === 0) return [];
  const $match = { ...filter, [field]: { $in: [...keys.values()] } };
  const isCount = method.startsWith('count');
  const projection = withKey(given, field);
  // One match must not cost all matches.
  const limit = method === 'findOne' ? 2 * keys.size + 1 : 0;
  const whole = { ...options, projection: projection ?? given, limit, batchSize: 1e6 };
  const cursor = isCount
    ? await collection.aggregate([{ $match }, { $group: { _id: `$${field}`, count: { $sum: 1 } } }], whole)
    : await collection.find($match, whole);
  const found = await cursor.toArray();
  const values = found.map((row) => row[isCount ? '_id' : field] ?? null);
  // Only a sort places a document under each of several keys.
  const isOrderLost = !isCount && !options.sort && values.some(Array.isArray);
  if (isOrderLost || (limit && found.length >= limit) || !matchesExactly(keys, values)) return [];

  const positions = new Map([...keys.keys()].map((text) => [text, [] as number[]]));
  values.forEach((value, at) => [value].flat().forEach((key) => positions.get(keyText(key))?.push(at)));
  if (projection && !isCount) for (const row of found) delete row[field];
  return lists.map((list) => {
    if (!list.every(keyText)) return undefined;
    const matches = new Set(list.flatMap((key) => positions.get(keyText(key)) ?? []).sort((a, b) => a - b));
    const rows = [...matches].map((at) => found[at] as Fields);
    return isCount ? rows.reduce((sum, row) => sum + Number(row.count), 0) : rows;
  });
}

export const keysIn = (value: unknown): unknown[] | undefined =>
  isPlain(value) && Object.keys(value).length === 1 && Array.isArray(value.$in) ? value.$in : undefined;

/** Undefined if `given` shows the key already. */
function withKey(given: Fields, field: string): Fields | undefined {
  const { [field]: shown, ...others } = given;
  const isInclusive = Object.values(given).some(Boolean) && Object.keys(given).every((n) => n === '_id' || given[n]);
  if (shown ?? (!isInclusive || field === '_id')) return undefined;
  if (!isInclusive && others._id) delete others._id;
  return isInclusive ? { ...others, [field]: 1 } : others;
}

/** Not if a decimal matched, or a collation did. */
export function matchesExactly(keys: Map<unknown, unknown>, values: unknown[]): boolean {
  const all = [...keys.values(), ...values.flat()];
  const texts = [...new Set(all.filter((key) => typeof key === 'string'))];
  const loose = texts.map((text) => text.normalize('NFKD').toUpperCase());
  const bare = new Set(loose.map((text) => text.replace(/[^\p{L}\p{N}]|(?<!\d)0+/gu, '')));
  const isAsked = (value: unknown) => [value].flat().some((key) => keys.has(keyText(key)));
  return all.every(keyText) && values.every(isAsked) && bare.size === texts.length;
}
