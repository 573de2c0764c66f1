import { matchesExactly } from '../reads/fetch-by-key';
import type { KeyOf, RowOf } from '../reads/prefetch';
import type { Batch, Cast, Read } from '../reads/read';
import { copy, type Fields, isPlain, keyText, textOf } from '../values';
import { type BulkWrite, hasPlainConcern, type Write } from './bulk-form';
import { fits, type HeldWrites, sendAlone, sendInOrder } from './send-in-bulk';

/** Each filter's document, or null, as the writes so far leave it. Any other filter is asked of the server. */
type Documents = Map<string, Fields | null>;

/** For a loop that looks a document up, and saves or creates it. Later turns see the writes, and `send` makes them. */
export function workingSet<List>(rows: List, filterOf: KeyOf<List>): Batch & HeldWrites {
  const waiting: BulkWrite[] = [];
  let known: Documents | undefined, latest: Read;
  const flush = () => sendInOrder(waiting.splice(0));
  const send = () => (known?.clear(), flush());

  async function answer(read: Read, cast: Cast): Promise<unknown> {
    known ??= await fetchAll(read, rows, filterOf, cast).catch(() => new Map());
    const found = known.get(textOf((latest = read).filter));
    return found === undefined ? flush().then(read.run) : copy(found);
  }
  async function add(write: Write): Promise<void> {
    const [filter, update] = (write.args = copy(write.args));
    if (!known || !isOrdinary(write, latest) || !applyWrite(known, latest, write))
      return send().then(() => sendAlone(write));
    const operation = { [write.method]: write.method === 'insertOne' ? { document: filter } : { filter, update } };
    const [options, bytes] = [{ session: latest.options.session }, 3 * textOf(operation).length];
    const next = { ...write, operation, options, bytes, kind: write.method };
    if (!fits(waiting, next)) await flush();
    waiting.push(next);
  }
  return { answer, add, flush, send };
}

const isWhole = ({ options }: Read): boolean => !Object.keys(options.projection ?? {})[0];
const filterFor = ({ filter }: Read, document: Fields): string =>
  textOf(Object.fromEntries(Object.keys(filter).map((name) => [name, document[name] ?? null])));

async function fetchAll<List>(read: Read, rows: List, filterOf: KeyOf<List>, cast: Cast): Promise<Documents> {
  const list = Array.isArray(rows) || rows instanceof Set ? ([...rows] as RowOf<List>[]) : [];
  const all = list.map((row, at) => ({ ...read.filter, ...cast((filterOf(row, at) || {}) as Fields) }));
  const filters = all.filter((filter) => Object.values(filter).every(keyText));
  const fields = Object.keys(read.filter).map((name) => [name, { $in: filters.map((one) => one[name]) }] as const);
  const limit = 2 * filters.length + 1;
  const cursor = await read.collection.find(Object.fromEntries(fields), { ...read.options, limit, batchSize: limit });
  const found = await cursor.toArray();
  const isExact = fields.every(([name, { $in }]) => {
    const values = found.map((one) => (isWhole(read) ? (one[name] ?? null) : one[name]));
    return values.every(keyText) && matchesExactly(new Map($in.map((key) => [keyText(key), key])), values);
  });
  const known: Documents = new Map(filters.map((filter) => [textOf(filter), null]));
  for (const document of found.reverse()) known.set(filterFor(read, document), document);
  return isExact && found.length < limit ? known : new Map();
}

const isStorable = (value: unknown): boolean =>
  Array.isArray(value) || isPlain(value) ? Object.values(value).every(isStorable) : Boolean(keyText(value));

function isOrdinary(write: Write, { target, options }: Read): boolean {
  const values = write.args.slice(0, write.method === 'insertOne' ? 1 : 2);
  const { session, ...others } = write.args[values.length] ?? {};
  const isAlike = write.target === target && session === options.session && hasPlainConcern(write, {});
  return isAlike && Object.values(others).every((value) => value === undefined) && isStorable(values);
}

/** False unless the write is to the document of the latest look-up, and leaves its key as it is. */
function applyWrite(known: Documents, read: Read, { method, args: [first = {}, update] }: Write): boolean {
  const key = textOf(read.filter);
  const document = known.get(key);
  if (method === 'insertOne' && document === null && filterFor(read, first) === key)
    return Boolean(isWhole(read) ? known.set(key, { _id: first._id, ...first }) : known.delete(key));
  const isOwn = document && [key, textOf({ _id: document._id })].includes(textOf(first));
  if (!isOwn || method !== 'updateOne' || !isPlain(update) || update.$rename) return false;
  for (const [operator, values] of Object.entries(update as Record<string, Fields>)) {
    for (const path of operator === '$setOnInsert' ? [] : Object.keys(values).sort()) {
      const isSet = operator === '$set' && !path.includes('.') && (isWhole(read) || path in document);
      const isAdded = operator === '$inc' && typeof document[path] === 'number';
      if (isSet || isAdded) document[path] = isSet ? values[path] : Number(document[path]) + Number(values[path]);
      else if (path.replace(/\..*/, '') in read.filter) return false;
      else known.delete(key);
    }
  }
  return filterFor(read, document) === key;
}
