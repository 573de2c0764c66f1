import { copy, type Fields, isPlain, textOf } from '../values';
import { fetchById } from './fetch-by-id';
import {
  type Answer,
  type Batch,
  type Cast,
  CHUNK_SIZE,
  type Fetch,
  isBatchable,
  kindOf,
  type Read,
  resultOf,
  tryFetch,
} from './read';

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

/** Names a loop's ids, to fetch them at once. */
export function prefetch<List extends Rows>(rows: List, idOf: KeyOf<List> = (row) => row): Prefetch {
  const hintOf: KeyOf<List> = (row, at) => [idOf(row, at)].flat(Infinity).map((_id) => _id !== false && { _id });
  return createPrefetch(rows, hintOf, fetchById);
}

interface Chunk {
  filters: Fields[];
  answers?: Answer[] | Promise<Answer[]>;
}

type Place = [chunk: Chunk, at: number];

export function createPrefetch<List extends Rows>(
  rows: List,
  hintOf: KeyOf<List>,
  fetch: Fetch,
  keyOf: (filter: Fields) => string = textOf,
): Prefetch {
  // An iterator is left for the loop to use up.
  const given = Array.isArray(rows) ? rows : rows instanceof Set || rows instanceof Map ? [...rows] : [];
  let list: readonly unknown[], places: Map<string, Place>, plansLeft: number;

  function placeOf(read: Read, cast: Cast): Place | undefined {
    if (list !== self.rows()) [list, places, plansLeft] = [self.rows(), new Map(), 8];
    const kind = kindOf(read);
    const asked = kind + keyOf(read.filter);
    if (places.has(asked) || plansLeft-- <= 0) return places.get(asked);
    let chunk: Chunk = { filters: [] };
    for (const [at, row] of list.entries()) {
      try {
        for (const hint of [hintOf(row as RowOf<List>, at)].flat(Infinity).filter(isPlain)) {
          const filter = copy({ ...read.filter, ...cast(hint) });
          const key = kind + keyOf(filter);
          if (chunk.filters.length === CHUNK_SIZE) chunk = { filters: [] };
          if (!places.has(key)) places.set(key, [chunk, chunk.filters.push(filter) - 1]);
        }
      } catch {
        // A bad key fails in its own turn.
      }
    }
    return places.get(asked);
  }

  async function answer(read: Read, cast: Cast): Promise<unknown> {
    if (!isBatchable(read)) return read.run();
    const [chunk, at] = placeOf(read, cast) ?? [];
    if (chunk) chunk.answers ??= tryFetch(fetch, read, chunk.filters).then((all) => (self.latest = all));
    const known = (await chunk?.answers)?.[at as number];
    if (known !== undefined) return resultOf(read, known);
    // Unforeseen keys tend to repeat.
    const [key, result] = [kindOf(read) + keyOf(read.filter), await read.run()];
    places.set(key, [{ answers: [copy(read.method === 'findOne' ? [result] : result)] } as Chunk, 0]);
    return result;
  }

  const foresees = (read: Read, cast: Cast) => Boolean(placeOf(read, cast));
  const self: Prefetch = { answer, foresees, rows: typeof rows === 'function' ? rows : () => given, latest: [] };
  return self;
}
