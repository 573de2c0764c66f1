import type { Hooks, Query } from './mongoose-query';
import { type Fields, isAlike, isObjectId, textOf } from './values';

/** A query as Mongoose has handed it to the driver's stand-in. */
export interface Asked {
  filter: Fields;
  options: Fields;
}

export interface ReadStandIn extends Fields {
  asked?: Asked;
  ask(method: string, filter: Fields, options: Fields): Promise<unknown>;
}

const AS_STORED = { skipId: true, isNew: false, willInit: true };
let genuineExec: unknown;
const precedents = new WeakMap<object, Asked & { settings: string; idFields: Set<string> }>();

/**
 * `exec` without the parts that cost more than the whole batch. With no hook to run, its last step will do, which
 * saves a stack trace. A query that differs from the one before only in its ids need not be cast again either.
 */
export function quickExec(this: Query & Fields, ...args: unknown[]): Promise<unknown> {
  const { exec } = Object.getPrototypeOf(this) as Query;
  // An `exec` that the app or a test has replaced must run.
  if (exec !== genuineExec && String(exec).includes('_executePostHooks')) genuineExec = exec;
  const { op, model, _queryMiddleware: hooks } = this;
  const hasHook = (table: Hooks, name: string) => table._pres.get(name)?.length || table._posts.get(name)?.length;
  const isBare =
    hooks && !hasHook(hooks, op) && !hasHook(this._hooks, 'exec') && this._transforms.length + args.length === 0;
  if (!isBare || exec !== genuineExec || !/^(find|findOne|countDocuments)$/.test(op))
    return Reflect.apply(exec, this, args);

  const standIn = this.mongooseCollection as ReadStandIn;
  const { lean, ...others } = this.mongooseOptions();
  const settings = `${op} ${lean} ${textOf(this._fields)} ${textOf(this.options)}`;
  const filter = this.getFilter();
  const isPlainQuery = (lean ?? true) === true && Object.keys(others).length === 0 && !this.error();
  const precedent = precedents.get(model);
  if (isPlainQuery && precedent?.settings === settings && hasOtherIds(filter, precedent)) {
    const { options } = precedent;
    const result = standIn.ask(op, filter, options);
    const hydrate = (found: unknown): unknown =>
      Array.isArray(found)
        ? found.map(hydrate)
        : found && new model(undefined, options.projection, { ...AS_STORED }).$init(found);
    return lean || op === 'countDocuments' ? result : result.then(hydrate);
  }

  const uncast = textOf(filter);
  const result = Reflect.apply(this[`_${op}`] as () => Promise<unknown>, this, []);
  const { asked } = standIn;
  const { discriminators, base } = model;
  const isSpecial = discriminators || base.transactionAsyncLocalStorage || /session|defaults|strict/.test(settings);
  if (asked && isPlainQuery && !isSpecial && textOf(asked.filter) === uncast) {
    const idFields = new Set(Object.keys(asked.filter).filter((name) => isObjectId(asked.filter[name])));
    precedents.set(model, { ...asked, settings, idFields });
  }
  return result;
}

function hasOtherIds(filter: Fields, earlier: Asked & { idFields: Set<string> }): boolean {
  for (const name of earlier.idFields) if (!isObjectId(filter[name])) return false;
  return isAlike(filter, earlier.filter, earlier.idFields);
}
