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

const indexes = new WeakMap<unknown[], Map<string, unknown>>();

/** The value at `path` in the document that an earlier prefetch has fetched by one key, such as `{ _id: id }`. */
export function fetchedValue({ latest }: Prefetch, key: Fields, path: string): unknown {
  const keyOf = (fields: unknown) =>
    Object.keys(key)
      .map((name) => (fields as Fields | undefined)?.[name])
      .join();
  const index =
    indexes.get(latest) ??
    new Map(
      latest
        .flat()
        .reverse()
        .map((found) => [keyOf(found), found]),
    );
  indexes.set(latest, index);
  return valuesAt([index.get(keyOf(key))], path)[0];
}

/** `*` stands for a list's items. */
export function valuesAt(rows: unknown[], path: string): unknown[] {
  const step = (values: unknown[], name: string) =>
    values.flat().map((value) => (name === '*' ? value : (value as Fields | undefined)?.[name]));
  return path.split('.').reduce(step, rows);
}
