import { eitherStyle, type Hooks, isQuery, type Method, type Query, redirect, targetOf } from './mongoose-query';
import type { Batch, Collection, Cursor } from './read';
import { copy, type Fields, isObjectId } from './values';

/** Returns the same Mongoose query, set to get its documents from `batch`. A test's stub comes back untouched. */
export function fromBatch<Q>(batch: Batch, query: Q): Q {
  if (!isQuery(query)) return query;
  const real = query.mongooseCollection;
  const shared = readStandIns.get(real) ?? readStandIn(real as Fields & Collection);
  redirect(query, Object.assign(Object.create(shared), { batched: { batch, query } }));
  query.exec = execWithoutStackTrace;
  return query;
}

interface StandIn {
  batched: { batch: Batch; query: Query };
}

const readStandIns = new WeakMap<object, object>();

function readStandIn(collection: Fields & Collection): object {
  function ask({ batched: { batch, query } }: StandIn, method: string, filter: Fields = {}, options: Fields = {}) {
    const send = async () => (collection[method] as Method)(filter, options);
    const run = method === 'find' ? async () => ((await send()) as Cursor).toArray() : send;
    const cast = (hint: Fields) =>
      isObjectId(hint._id) && Object.keys(hint).length === 1 ? hint : query.cast(query.model, copy(hint));
    return batch.answer({ collection, target: targetOf(query.model, collection), method, filter, options, run }, cast);
  }
  const standIn: Fields = Object.create(collection);
  for (const method of ['findOne', 'countDocuments', 'count']) {
    standIn[method] = eitherStyle<StandIn>((self, filter, options) => ask(self, method, filter, options));
  }
  standIn.find = eitherStyle<StandIn>(async (self, filter = {}, options = {}) =>
    options.explain
      ? collection.find(filter, options)
      : { toArray: eitherStyle(() => ask(self, 'find', filter, options)) },
  );
  readStandIns.set(collection, standIn);
  return standIn;
}

let genuineExec: unknown;

/** Mongoose's `exec` takes a stack trace, which costs more than all the rest. With no hook to run, its last step will do. */
function execWithoutStackTrace(this: Query & Fields, ...args: unknown[]): Promise<unknown> {
  const { exec } = Object.getPrototypeOf(this) as Query;
  // An `exec` that the app or a test has replaced must run.
  if (exec !== genuineExec && String(exec).includes('_executePostHooks')) genuineExec = exec;
  const hasHook = (hooks: Hooks, name: string) => hooks._pres.get(name)?.length || hooks._posts.get(name)?.length;
  const { op, _queryMiddleware: hooks, _hooks: ownHooks, _transforms: transforms } = this;
  const lastStep = op === 'findOne' ? this._findOne : op === 'find' ? this._find : this[`_${op}`];
  const isBare = hooks && !hasHook(hooks, op) && !hasHook(ownHooks, 'exec') && transforms.length + args.length === 0;
  return Reflect.apply(isBare && exec === genuineExec && typeof lastStep === 'function' ? lastStep : exec, this, args);
}
