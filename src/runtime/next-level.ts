import type { Prefetch } from './prefetch';
import type { Fields } from './values';

/**
 * The rows for a second prefetch: the values at `path` in the documents that an earlier one fetched.
 * If the path starts with `*.`, each of the earlier queries gives one list of all its values.
 */
export function valuesFrom(earlier: Prefetch, path: string): () => unknown[] {
  const valuesIn = (documents: unknown[]) =>
    path.startsWith('*.') ? [valuesAt(documents, path).flat()] : valuesAt(documents, path);
  return derived(
    () => earlier.latest,
    (answers) => answers.flatMap((answer) => (Array.isArray(answer) ? valuesIn(answer) : [])),
  );
}

/** Lists on the way are flattened. A list at the end of the path is one value, unless the path ends in `.*`. */
export function valuesAt(documents: unknown[], path: string): unknown[] {
  const step = (values: unknown[], name: string) =>
    values.flat().map((value) => (name === '*' ? value : (value as Fields | undefined)?.[name]));
  return path.split('.').reduce(step, documents);
}

/** Works a list out again only when its source is another one. */
export function derived<Source, Row>(current: () => Source, rowsOf: (source: Source) => Row[]): () => Row[] {
  let known: { source: Source; rows: Row[] } | undefined;
  return () => {
    const source = current();
    if (known?.source !== source) known = { source, rows: rowsOf(source) };
    return known.rows;
  };
}
