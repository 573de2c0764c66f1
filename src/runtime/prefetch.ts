import {
  type Answer,
  type Batch,
  type Cast,
  CHUNK_SIZE,
  differOnlyIn,
  inherited,
  isBatchable,
  type Read,
  resultOf,
  tryFetch,
} from './read';
import { copy, type Fields, isObjectId, keyText, textOf } from './values';

/** A function stands for rows that arrive while the loop runs. */
export type Rows = Iterable<unknown> | (() => readonly unknown[]) | null | undefined;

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
export function prefetch<List extends Rows>(rows: List, idOf: KeyOf<List> = (row) => row): Prefetch {
  return createPrefetch(rows, idOf, BY_ID);
}

/** How one kind of prefetch tells its queries apart, and fetches many. A key is equal to another if its text is. */
export interface Keying {
  fields: Set<string>;
  textOf(read: Read): string;
  /** The text and the key of the query that a hint foresees, if it is one like `read`. */
  foresee(hint: unknown, read: Read, cast: Cast): [string, unknown] | undefined;
  fetch(read: Read, keys: Map<string, unknown>): Promise<Map<string, Answer>>;
}

const BY_ID: Keying = {
  fields: new Set(['_id']),
  textOf: (read) => textOf(read.filter._id),
  foresee(hint, { method, filter, options }, cast) {
    if (!('_id' in filter) || !method.startsWith('find') || options.skip || options.collation) return undefined;
    const id = isObjectId(hint) && isObjectId(filter._id) ? hint : cast({ _id: hint })._id;
    const text = keyText(id);
    return text === undefined ? undefined : [text, id];
  },
  async fetch({ collection, filter, options }, ids) {
    // The batch needs the id, even where the caller's projection leaves it out.
    const { _id: isIdShown = true, ...others } = (options.projection ?? {}) as Fields;
    const projection = isIdShown ? options.projection : others;
    const cursor = await collection.find(
      { ...filter, _id: { $in: [...ids.values()] } },
      { ...inherited(options), projection },
    );
    const answers = new Map<string, Answer>();
    for (const document of await cursor.toArray()) {
      answers.set(textOf(document._id), [document]);
      if (!isIdShown) delete document._id;
    }
    // Any other id may have matched in a way that we cannot follow: as a decimal, or regardless of case.
    for (const [text, id] of ids) if (!answers.has(text) && (id === null || isObjectId(id))) answers.set(text, []);
    return answers;
  },
};

/** The queries that differ from `read` only in their keys, and the chunk that will answer each. */
interface Variant {
  read: Read;
  hintsSeen: number;
  chunks: Map<string, Chunk>;
  open: Chunk;
}

interface Chunk {
  keys: Map<string, unknown>;
  fetching?: Promise<Map<string, Answer> | undefined>;
  answers?: Map<string, Answer>;
}

/** A query that changes with each row in a way that the hints do not tell must not start a batch each time. */
const MAX_VARIANTS = 8;

export function createPrefetch(rows: Rows, hintOf: (row: never, index: number) => unknown, keying: Keying): Prefetch {
  // Only collections are read ahead: an iterator would be used up before the loop gets to it.
  const given = rows instanceof Set || rows instanceof Map ? [...rows] : Array.isArray(rows) ? rows : [];
  const variants: Variant[] = [];
  let list: readonly unknown[] = [];
  let hints: unknown[] = [];
  let rowsSeen = 0;

  function takeNewRows(): void {
    if (self.rows() !== list) {
      [list, hints, rowsSeen] = [self.rows(), [], 0];
      for (const variant of variants) variant.hintsSeen = 0;
      for (const { chunks } of variants) if (chunks.size > 10 * CHUNK_SIZE) chunks.clear();
    }
    for (const rowCount = list.length; rowsSeen < rowCount; rowsSeen++) {
      try {
        addHint(hintOf(list[rowsSeen] as never, rowsSeen));
      } catch {
        // The loop raises this error in the row's turn.
      }
    }
  }

  function addHint(hint: unknown): void {
    if (Array.isArray(hint)) hint.forEach(addHint);
    else if (hint !== undefined && hint !== false) hints.push(hint);
  }

  function variantOf(read: Read, cast: Cast): Variant | undefined {
    takeNewRows();
    let variant = variants.find((known) => differOnlyIn(keying.fields, known.read, read));
    if (!variant && variants.length < MAX_VARIANTS && isBatchable(read)) {
      const kept = { ...read, filter: copy(read.filter), options: copy(read.options) };
      variants.push((variant = { read: kept, hintsSeen: 0, chunks: new Map(), open: { keys: new Map() } }));
    }
    while (variant && variant.hintsSeen < hints.length) plan(variant, hints[variant.hintsSeen++], cast);
    return variant;
  }

  function plan(variant: Variant, hint: unknown, cast: Cast): void {
    try {
      const foreseen = keying.foresee(hint, variant.read, cast);
      if (!foreseen || variant.chunks.has(foreseen[0])) return;
      if (variant.open.fetching || variant.open.keys.size === CHUNK_SIZE) variant.open = { keys: new Map() };
      variant.open.keys.set(foreseen[0], foreseen[1]);
      variant.chunks.set(foreseen[0], variant.open);
    } catch {
      // A malformed key, which fails its own row when the loop gets there.
    }
  }

  async function answer(read: Read, cast: Cast): Promise<unknown> {
    const variant = variantOf(read, cast);
    if (!variant) return read.run();
    const text = keying.textOf(read);
    const chunk = variant.chunks.get(text);
    if (chunk && !chunk.answers) {
      const answers = await (chunk.fetching ??= tryFetch(variant.read, keying.fetch(variant.read, chunk.keys)));
      if (!chunk.answers) self.latest = [...(chunk.answers = answers ?? new Map()).values()];
    }
    const known = chunk?.answers?.get(text);
    if (known !== undefined) return resultOf(read, known);

    // Unforeseen keys tend to repeat, a missing reference above all.
    const result = await read.run();
    const own = copy(read.method === 'findOne' ? [result].filter(Boolean) : result);
    variant.chunks.set(text, { keys: new Map(), answers: new Map([[text, own as Answer]]) });
    return result;
  }

  const foresees = (read: Read, cast: Cast) => variantOf(read, cast)?.chunks.has(keying.textOf(read)) ?? false;
  const self: Prefetch = { answer, foresees, rows: typeof rows === 'function' ? rows : () => given, latest: [] };
  return self;
}
