import { fromBatch } from './from-batch';
import { isQuery, type Method, type Model } from './mongoose-query';
import { derived, valuesAt } from './next-level';
import type { Prefetch } from './prefetch';
import { prefetchWhere } from './prefetch-where';
import type { Batch } from './read';
import { type Fields, isPlain } from './values';

/** Like `fromBatch`, and the queries that `populate` makes for the results are batched too. */
export function populateFromBatch<Q>(batch: Batch, query: Q): Q {
  if (!isQuery(query)) return query;
  const answer: Batch['answer'] = (read, cast) => {
    const source = batch.choose?.(read, cast) ?? batch;
    // By now the hooks have run, so paths that they added are here as well.
    for (const options of Object.values(query.mongooseOptions().populate ?? {})) {
      options.connection ??= connectionFor(query.model, source, String(options.path), (from) => from.latest);
    }
    return batch.answer(read, cast);
  };
  return fromBatch({ answer }, query);
}

/** Stands in for one of the rows of `batch`, for a call of its `populate`. */
export function documentFromBatch<D>(batch: Batch, document: D): D {
  const real = document as { constructor: Model; populate: Method } | undefined;
  if (!real?.constructor.db) return document;
  const populate = (paths: unknown, select?: unknown) => {
    const each = [paths].flat().flatMap((given) => {
      const options = isPlain(given) ? given : { path: given, ...(select === undefined ? {} : { select }) };
      return String(options.path)
        .split(' ')
        .map((path) => ({
          connection: connectionFor(real.constructor, batch, path, (from) => from.rows()),
          ...options,
          path,
        }));
    });
    return real.populate(each);
  };
  return { populate } as D;
}

const nextLevels = new WeakMap<Batch, Map<string, Batch>>();

/** `populate` asks its connection for the model to query. This one hands out models whose `find` uses a batch. */
function connectionFor(
  model: Model,
  source: Batch,
  path: string,
  parentsOf: (from: Prefetch) => readonly unknown[],
): unknown {
  const levels = nextLevels.get(source) ?? new Map<string, Batch>();
  const next =
    levels.get(path) ?? ('latest' in source ? prefetchPath(model, path, () => parentsOf(source as Prefetch)) : source);
  nextLevels.set(source, levels.set(path, next));
  const batching = (real: Model): Model => {
    const find = (...args: unknown[]) => populateFromBatch(next, real.find(...args));
    return new Proxy(real, { get: (_, name) => (name === 'find' ? find : Reflect.get(real, name)) });
  };
  return Object.create(model.db, { model: { value: (name: string) => batching(model.db.model(name)) } });
}

function prefetchPath(model: Model, path: string, parents: () => readonly unknown[]): Batch {
  const { localField = path, foreignField = '_id' }: Fields = model.schema.virtuals[path]?.options ?? {};
  return prefetchWhere(
    derived(parents, (list) => [...list]),
    (parent) => {
      const keys = valuesAt([parent], `${String(localField)}.*`).filter((key) => key != null);
      return keys.length > 0 && { [String(foreignField)]: { $in: keys } };
    },
  );
}
