import type { Fields } from '../values';
import type { Prefetch } from './prefetch';

/** The values at `path` in what an earlier prefetch fetched. With `*.` first, each of its queries gives one list. */
export function valuesFrom(earlier: Prefetch, path: string): () => unknown[] {
  const valuesIn = (documents: unknown[]) =>
    path.startsWith('*.') ? [valuesAt(documents, path).flat()] : valuesAt(documents, path);
  let answers: unknown[], values: unknown[];
  return () => {
    if (answers !== earlier.latest) values = (answers = earlier.latest).filter(Array.isArray).flatMap(valuesIn);
    return values;
  };
}

/** `*` stands for a list's items. */
export function valuesAt(rows: unknown[], path: string): unknown[] {
  const step = (values: unknown[], name: string) =>
    values.flat().map((value) => (name === '*' ? value : (value as Fields | undefined)?.[name]));
  return path.split('.').reduce(step, rows);
}
