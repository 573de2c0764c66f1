import { fetchAny } from './fetch-any';
import { fetchByKey } from './fetch-by-key';
import {
  type Answer,
  type Batch,
  type Cast,
  CHUNK_SIZE,
  differOnlyIn,
  type Fetch,
  isBatchable,
  type Read,
  resultOf,
  tryFetch,
} from './read';
import { copy, type Fields, isObjectId, isPlain, textOf } from './values';

/** A function stands for rows that arrive while the loop runs. */
export type Rows<Row> = Iterable<Row> | (() => readonly Row[]) | null | undefined;

/** Rows that the compiler does not check, such as a request's body, stay unchecked. */
export type RowOf<List> = 0 extends 1 & List
  ? List
  : List extends Iterable<infer Row> | (() => readonly (infer Row)[])
    ? Row
    : never;

export type KeyOf<List> = (row: RowOf<List>, index: number) => unknown;

export interface Prefetch extends Batch {
  /** The rows seen so far, and the answers of the latest round trip: where the next level finds its keys. */
  rows(): readonly unknown[];
  latest: Answer[];
  foresees(read: Read, cast: Cast): boolean;
}

/**
 * Says which ids a loop is going to look up: one, or a list, for each row. The first look-up fetches them all.
 * It is only a hint. A query whose key was not foreseen runs as it always did.
 */
export function prefetch<List extends Rows<unknown>>(rows: List, idOf: KeyOf<List> = (row) => row): Prefetch {
  return createPrefetch(rows as Rows<never>, idOf, (_id) => ({ _id }), fetchByKey);
}

/** Like `prefetch`, for any query: `filterOf` gives the part of the filter that changes with the row. */
export function prefetchWhere<List extends Rows<unknown>>(rows: List, filterOf: KeyOf<List>): Prefetch {
  return createPrefetch(rows as Rows<never>, filterOf, (filter) => (isPlain(filter) ? filter : undefined), fetchAny);
}

/** The queries that differ from `read` only in their keys, and where the answer to each will be. */
interface Variant {
  read: Read;
  hintsSeen: number;
  /** The chunk that further keys go into. */
  open: Chunk;
  slots: Map<string, { chunk: Chunk; at: number }>;
}

interface Chunk {
  filters: Fields[];
  fetching?: Promise<Answer[]>;
  answers?: Answer[];
}

/** A query that changes with each row in a way that the hints do not tell must not start a batch each time. */
const MAX_VARIANTS = 8;

function createPrefetch<Row>(
  rows: Rows<Row>,
  keyOf: (row: Row, index: number) => unknown,
  hintOf: (key: unknown) => Fields | undefined,
  fetch: Fetch,
): Prefetch {
  // Only collections are read ahead: an iterator would be used up before the loop gets to it.
  const given: readonly Row[] = Array.isArray(rows)
    ? rows
    : rows instanceof Set || rows instanceof Map
      ? [...rows]
      : [];
  const currentRows = typeof rows === 'function' ? rows : () => given;
  const variants: Variant[] = [];
  const keyFields = new Set<string>();
  let hints: Fields[] = [];
  let list: readonly Row[] = [];
  let rowsSeen = 0;

  function takeNewRows(): void {
    if (currentRows() !== list) {
      [list, rowsSeen, hints] = [currentRows(), 0, []];
      for (const variant of variants) variant.hintsSeen = 0;
      for (const { slots } of variants) if (slots.size > 10 * CHUNK_SIZE) slots.clear();
    }
    for (const rowCount = list.length; rowsSeen < rowCount; rowsSeen++) {
      addHint(attempt(() => keyOf(list[rowsSeen] as Row, rowsSeen)));
    }
  }

  function addHint(key: unknown): void {
    if (Array.isArray(key)) return key.forEach(addHint);
    const hint = key === undefined || key === false ? undefined : hintOf(key);
    if (hint) hints.push(hint);
    // The slots are filed by the key fields, so a new field starts them afresh.
    for (const name in hint) if (!keyFields.has(name) && keyFields.add(name)) variants.length = 0;
  }

  function variantOf(read: Read): Variant | undefined {
    const known = variants.find((variant) => differOnlyIn(keyFields, variant.read, read));
    if (known || variants.length === MAX_VARIANTS || !isBatchable(read)) return known;
    const kept = { ...read, filter: copy(read.filter), options: copy(read.options) };
    return (variants[variants.length] = { read: kept, hintsSeen: 0, open: { filters: [] }, slots: new Map() });
  }

  function plan(variant: Variant, cast: Cast): void {
    const { read, slots } = variant;
    for (const hint of hints.slice(variant.hintsSeen)) {
      const filter = siblingFilter(read, hint, cast);
      const text = filter && keysText(filter, keyFields);
      if (!filter || text === undefined || slots.has(text)) continue;
      if (variant.open.fetching || variant.open.filters.length === CHUNK_SIZE) variant.open = { filters: [] };
      slots.set(text, { chunk: variant.open, at: variant.open.filters.push(filter) - 1 });
    }
    variant.hintsSeen = hints.length;
  }

  function planned(read: Read, cast: Cast): Variant | undefined {
    takeNewRows();
    const variant = variantOf(read);
    if (variant && variant.hintsSeen < hints.length) plan(variant, cast);
    return variant;
  }

  async function answer(read: Read, cast: Cast): Promise<unknown> {
    const variant = planned(read, cast);
    if (!variant) return read.run();
    const text = keysText(read.filter, keyFields);
    const slot = variant.slots.get(text);
    if (slot) {
      const { chunk, at } = slot;
      chunk.answers ??= self.latest = await (chunk.fetching ??= tryFetch(fetch, variant.read, chunk.filters));
      if (chunk.answers[at] !== undefined) return resultOf(read, chunk.answers[at]);
    }
    // Unforeseen keys tend to repeat, a missing reference above all.
    const result = await read.run();
    const own = (read.method === 'findOne' ? [result].filter(Boolean) : result) as Answer;
    variant.slots.set(text, { chunk: { filters: [], answers: [copy(own)] }, at: 0 });
    return result;
  }

  const foresees = (read: Read, cast: Cast) =>
    planned(read, cast)?.slots.has(keysText(read.filter, keyFields)) ?? false;
  const self: Prefetch = { answer, foresees, rows: currentRows, latest: [] };
  return self;
}

/** The filter that `read` will have for the row of `hint`, if the hint is about such a query at all. */
function siblingFilter(read: Read, hint: Fields, cast: Cast): Fields | undefined {
  for (const name in hint) {
    // A null key can match most of a collection, so it is fetched only once the loop really asks for it.
    if (!(name in read.filter) || (read.method === 'find' && hint[name] == null)) return undefined;
  }
  return attempt(() => Object.assign({ ...read.filter }, cast(hint)));
}

/** The order and repeats of a list of keys make no difference to the answer. */
function keysText(filter: Fields, keyFields: Set<string>): string {
  let text = '';
  for (const name of keyFields) {
    const value = filter[name];
    const isList = !isObjectId(value) && isPlain(value) && Array.isArray(value.$in) && Object.keys(value).length === 1;
    const part = isList ? `(${[...new Set((value.$in as unknown[]).map(textOf))].sort().join()})` : textOf(value);
    text = text ? `${text};${part}` : part;
  }
  return text;
}

/** A row whose key cannot be worked out is left to the loop, which raises the error in its turn. */
function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
