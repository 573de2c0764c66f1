import { fetchAny } from './fetch-any';
import { createPrefetch, type KeyOf, type Prefetch, type Rows } from './prefetch';
import { type Fields, isObjectId, isPlain, textOf } from './values';

/** Like `prefetch`, for any query: `filterOf` gives the part of the filter that changes with the row. */
export function prefetchWhere<List extends Rows>(rows: List, filterOf: KeyOf<List>): Prefetch {
  const fields = new Set<string>();
  const noteFields = (hint: unknown): unknown => {
    if (Array.isArray(hint)) hint.forEach(noteFields);
    else if (isPlain(hint)) for (const name in hint) fields.add(name);
    return hint;
  };
  return createPrefetch(rows, (row: never, index) => noteFields(filterOf(row, index)), {
    fields,
    textOf: (read) => filterText(read.filter),
    foresee(hint, read, cast) {
      if (!isPlain(hint)) return undefined;
      for (const name in hint) {
        // A null key can match most of a collection, so it is fetched only once the loop really asks for it.
        if (!(name in read.filter) || (read.method === 'find' && hint[name] == null)) return undefined;
      }
      const filter = Object.assign({ ...read.filter }, cast(hint));
      return [filterText(filter), filter];
    },
    async fetch(read, filters) {
      const answers = await fetchAny(read, [...filters.values()] as Fields[]);
      return new Map([...filters.keys()].map((text, at) => [text, answers[at]]));
    },
  });
}

/** The order and repeats of a list of keys make no difference to the answer. */
function filterText(filter: Fields): string {
  let text = '';
  for (const name in filter) {
    const value = filter[name];
    const isList = !isObjectId(value) && isPlain(value) && Array.isArray(value.$in) && Object.keys(value).length === 1;
    const part = isList ? `(${[...new Set((value.$in as unknown[]).map(textOf))].sort().join()})` : textOf(value);
    text = text ? `${text};${part}` : part;
  }
  return text;
}
