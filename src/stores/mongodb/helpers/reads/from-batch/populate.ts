import type { Method, Model, Query } from '../../mongoose-query';
import { type Fields, isPlain } from '../../values';
import { fetchAny } from '../fetch-any';
import { valuesAt } from '../next-level';
import { createPrefetch, type Prefetch } from '../prefetch';
import { filterText } from '../prefetch-where';
import type { Batch } from '../read';
import { fromBatch } from './query';

/** Like `fromBatch`, with `populate` batched too. */
export function populateFromBatch<Q>(batch: Batch, query: Q): Q {
  const answer: Batch['answer'] = (read, cast) => {
    const source = (batch.choose?.(read, cast) ?? batch) as Prefetch;
    const paths = Object.values((query as Query).mongooseOptions().populate ?? {});
    for (const options of paths) batchPath((query as Query).model, options, source, () => source.latest);
    return batch.answer(read, cast);
  };
  return fromBatch({ answer }, query);
}

type Populating = { constructor: Model; populate: Method };

/** Stands in for a row of `batch`, for one `populate`. */
export function documentFromBatch<D>(batch: Batch, document: D): D {
  const model = (document as Populating)?.constructor;
  if (!model?.db) return document;
  const batched = (options: Fields) => batchPath(model, options, batch as Prefetch, (batch as Prefetch).rows);
  const split = (options: Fields) => `${options.path}`.split(' ').map((path) => batched({ ...options, path }));
  const populate = (paths: unknown, select?: unknown) =>
    (document as Populating).populate([paths].flat().flatMap((path) => split(isPlain(path) ? path : { path, select })));
  return { populate } as D;
}

const levelsOf = new WeakMap<Batch, Map<string, Batch>>();
/** Batches the `find` of a path's model, unless that varies. */
function batchPath(
  { schema, db, discriminators }: Model,
  options: Fields,
  source: Prefetch,
  rows: Prefetch['rows'],
): Fields {
  const path = `${options.path}`;
  const own = (schema.path(path) ?? schema.virtualpath(path))?.options;
  const { ref, refPath, localField = path, foreignField = '_id' } = { ...(own?.type as Fields[])?.[0], ...own };
  const varies = refPath || discriminators || schema.path(path.replace(/\..*/, ''))?.schema?.discriminators;
  const named = options.model ?? (!varies && ref);
  const target = (typeof named === 'string' ? db.models[named] : named) as Model | undefined;
  if (!target?.db || options.connection) return options;
  const keysOf = (row: unknown) => valuesAt([row], `${localField}.*`).filter((key) => key != null);
  const hintOf = (row: unknown) => ({ [foreignField as string]: { $in: keysOf(row) } });
  const levels = levelsOf.get(source) ?? new Map<string, Batch>();
  const next = levels.get(path) ?? (source.latest ? createPrefetch(rows, hintOf, fetchAny, filterText) : source);
  levelsOf.set(source, levels.set(path, next));
  const find = (...args: unknown[]) => populateFromBatch(next, target.find(...args));
  options.model = new Proxy(target, { get: (_, key) => (key === 'find' ? find : target[key as keyof Model]) });
  return options;
}
