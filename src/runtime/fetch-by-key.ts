import { type Answer, inherited, type Read } from './read';
import { type Fields, isPlain, keyText, textOf } from './values';

/** Answers filters that differ in one field with a single `$in`, and gives each the documents that match its key. */
export async function fetchByKey(read: Read, filters: Fields[]): Promise<Answer[]> {
  const { collection, method, options } = read;
  const names = Object.keys(read.filter);
  const varies = (name: string) => filters.some((filter) => textOf(filter[name]) !== textOf(read.filter[name]));
  const [field, second] = names.length === 1 ? names : names.filter(varies);
  const isCut = options.limit || options.skip || (method === 'findOne' && field !== '_id' && options.sort);
  if (!field || second || /[.$]/.test(field) || isCut || options.collation || method === 'aggregate') return [];
  if (Object.keys(options.projection ?? {}).some((path) => path.startsWith(`${field}.`))) return [];

  const keys = new Map<string | undefined, unknown>();
  const wanted = filters.map(({ [field]: value }) => {
    const list = isPlain(value) && Object.keys(value).length === 1 && Array.isArray(value.$in) ? value.$in : [value];
    const texts = list.map(keyText);
    if (texts.includes(undefined)) return undefined;
    texts.forEach((text, at) => keys.set(text, list[at]));
    return texts;
  });
  if (keys.size === 0) return [];
  const filter = { ...read.filter, [field]: { $in: [...keys.values()] } };
  const isCount = method.startsWith('count');
  const { projection, isKeyHidden } = withKey((options.projection ?? {}) as Fields, field);
  // "The first match" must not fetch every match.
  const limit = method === 'findOne' ? 2 * keys.size + 1 : 0;
  const counting = [{ $match: filter }, { $group: { _id: `$${field}`, count: { $sum: 1 } } }];
  const cursor = isCount
    ? await collection.aggregate(counting, inherited(options))
    : await collection.find(filter, { ...inherited(options), projection, sort: options.sort, limit });
  const found = await cursor.toArray();
  const values = found.map((document) => document[isCount ? '_id' : field] ?? null);
  // A document with several keys comes once, so only a sort puts it in its place for each of them.
  const isOrderLost = !isCount && !options.sort && values.some(Array.isArray);
  const positions = isOrderLost || (limit && found.length >= limit) ? undefined : positionsByKey(values, keys);
  if (!positions) return [];

  if (isKeyHidden && !isCount) for (const document of found) delete document[field];
  return wanted.map((texts) => {
    if (!texts) return undefined;
    const matches = texts.length === 1 ? (positions.get(texts[0]) ?? []) : merged(texts, positions);
    const documents = matches.map((at) => found[at] as Fields);
    return isCount ? documents.reduce((sum, group) => sum + Number(group.count), 0) : documents;
  });
}

/** The batch needs the key, even where the caller's projection leaves it out. */
function withKey(given: Fields, field: string): { projection: Fields; isKeyHidden: boolean } {
  const { [field]: shown, ...others } = given;
  const isInclusive = Object.values(given).some(Boolean) && !Object.keys(given).some((n) => n !== '_id' && !given[n]);
  const isKeyHidden = shown === undefined ? isInclusive && field !== '_id' : !shown;
  if (!isKeyHidden) return { projection: given, isKeyHidden };
  if (!isInclusive && others._id) delete others._id;
  return { projection: isInclusive ? { ...others, [field]: 1 } : others, isKeyHidden };
}

/** Undefined if the server matched in a way that we cannot follow: a decimal, say, or a collection that ignores case. */
function positionsByKey(values: unknown[], keys: Map<string | undefined, unknown>) {
  const positions = new Map<string | undefined, number[]>();
  const spellings = new Map<string, string>();
  const isAmbiguous = (value: unknown) => {
    if (typeof value !== 'string') return false;
    const loose = value
      .normalize('NFKD')
      .toUpperCase()
      .replace(/[^\p{L}\p{N}]|(?<!\d)0+/gu, '');
    if (!spellings.has(loose)) spellings.set(loose, value);
    return spellings.get(loose) !== value;
  };
  for (const key of keys.values()) if (isAmbiguous(key)) return undefined;
  for (const [at, value] of values.entries()) {
    const items: unknown[] = Array.isArray(value) ? value : [value];
    const texts = items.map(keyText);
    if (texts.includes(undefined) || !texts.some((text) => keys.has(text)) || items.some(isAmbiguous)) return undefined;
    for (const text of texts) {
      const list = positions.get(text);
      if (!list) positions.set(text, [at]);
      else if (list[list.length - 1] !== at) list.push(at);
    }
  }
  return positions;
}

function merged(texts: (string | undefined)[], positions: Map<string | undefined, number[]>): number[] {
  return [...new Set(texts.flatMap((text) => positions.get(text) ?? []))].sort((a, b) => a - b);
}
