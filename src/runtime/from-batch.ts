import {
  eitherStyle,
  type Hooks,
  isQuery,
  type Method,
  type Model,
  type Query,
  redirect,
  targetOf,
} from './mongoose-query';
import type { Batch, Cast, Collection, Cursor } from './read';
import { copy, type Fields, isObjectId, isPlain } from './values';

/** Returns the same Mongoose query, set to get its documents from `batch`. A test's stub comes back untouched. */
export function fromBatch<Q>(batch: Batch, query: Q): Q {
  if (!isQuery(query)) return query;
  const { model, mongooseCollection: real } = query;
  const cast: Cast = (hint) => (Object.values(hint).every(isObjectId) ? hint : query.cast(model, copy(hint)));
  const ask = (method: string, filter: Fields, options: Fields) => {
    const send = async () => (real[method] as Method)(filter, options);
    const run = method === 'find' ? async () => ((await send()) as Cursor).toArray() : send;
    const collection = real as Fields & Collection;
    return batch.answer({ collection, target: targetOf(model, real), method, filter, options, run }, cast);
  };
  const standIn: Fields = Object.create(real);
  for (const method of ['findOne', 'countDocuments', 'count']) {
    standIn[method] = eitherStyle((filter = {}, options = {}) => ask(method, filter, options));
  }
  standIn.find = eitherStyle(async (filter = {}, options = {}) => {
    if (options.explain) return (real.find as Method)(filter, options);
    return { toArray: eitherStyle(() => ask('find', filter, options)) };
  });
  redirect(query, standIn);
  query.exec = execWithoutStackTrace;
  return query;
}

let genuineExec: unknown;

/** Mongoose's `exec` takes a stack trace, which costs more than all the rest. With no hook to run, its last step will do. */
function execWithoutStackTrace(this: Query & Fields, ...args: unknown[]): Promise<unknown> {
  const { exec } = Object.getPrototypeOf(this) as Query;
  // An `exec` that the app or a test has replaced must run.
  if (exec !== genuineExec && String(exec).includes('_executePostHooks')) genuineExec = exec;
  const hasHook = (hooks: Hooks, name: string) => hooks._pres.get(name)?.length || hooks._posts.get(name)?.length;
  const { op, _queryMiddleware: hooks, _hooks: ownHooks, _transforms: transforms, [`_${op}`]: lastStep } = this;
  const isBare = hooks && !hasHook(hooks, op) && !hasHook(ownHooks, 'exec') && transforms.length + args.length === 0;
  return Reflect.apply(isBare && exec === genuineExec && typeof lastStep === 'function' ? lastStep : exec, this, args);
}

/** Like `fromBatch`, for an aggregation that starts with `$match`. */
export function aggregateFromBatch<A>(batch: Batch, aggregation: A): A {
  const holder = aggregation as { _model?: Model } | undefined;
  const model = holder?._model;
  if (!holder || !model?.db) return aggregation;
  const collection = model.collection as Fields & Collection;
  const aggregate = eitherStyle(async (pipeline, options = {}) => {
    const [first, ...stages] = pipeline as Fields & Fields[];
    const send = () => collection.aggregate(pipeline as Fields & Fields[], options);
    if (!isPlain(first?.$match)) return send();
    const run = async () => (await send()).toArray();
    const read = { collection, method: 'aggregate', filter: first.$match, options: { ...options, stages }, run };
    return { toArray: eitherStyle(() => batch.answer({ ...read, target: targetOf(model, collection) }, copy)) };
  });
  holder._model = Object.create(model, {
    collection: { value: Object.create(collection, { aggregate: { value: aggregate } }) },
  });
  return aggregation;
}
