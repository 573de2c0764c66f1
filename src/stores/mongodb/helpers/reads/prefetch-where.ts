import { type Fields, textOf } from '../values';
import { fetchAny } from './fetch-any';
import { keysIn } from './fetch-by-key';
import { createPrefetch, type KeyOf, type Prefetch, type Rows } from './prefetch';
import type { Answer, Read } from './read';

/** Says which filters a loop will query with: `filterOf` gives the part that changes with the row. */
export function prefetchWhere<List extends Rows>(rows: List, filterOf: KeyOf<List>): Prefetch {
  return createPrefetch(rows, filterOf, fetchForeseen, filterText);
}

/** A null key can match most of a collection, so it waits until the loop asks for it. */
async function fetchForeseen(read: Read, filters: Fields[]): Promise<Answer[]> {
  const hasNull = (filter: Fields) => Object.keys(filter).some((name) => filter[name] == null && read.filter[name]);
  const wanted = filters.filter((filter) => read.method !== 'find' || !hasNull(filter));
  const answers = await fetchAny(read, wanted);
  return filters.map((filter) => answers[wanted.indexOf(filter)]);
}

/** Blind to order and repeats in a list of keys. */
export function filterText(filter: Fields): string {
  const sorted = (keys?: unknown[]) => keys && { $in: [...new Set(keys.map(textOf))].sort() };
  return textOf(Object.entries(filter).map(([name, value]) => [name, sorted(keysIn(value)) ?? value]));
}
