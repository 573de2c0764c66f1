import { AsyncLocalStorage } from 'node:async_hooks';
import type { Method } from '../mongoose-query';
import { type Fields, identityOf, isPlain, keyText, textOf } from '../values';
import { type Diversion, divertWrite, isReplaced } from './divert-write';
import { UNCOUNTED, type Writes } from './send-in-bulk';

interface WrittenModel {
  new (fields: unknown): { save(options?: unknown): unknown };
  create: Method;
  collection: Fields;
  base: { version: string };
  db: { db?: Fields };
  discriminators?: unknown;
  schema: { s?: { hooks?: { _posts?: Map<string, unknown[]> } } };
}

interface WrittenDocument {
  _id?: unknown;
  isNew?: boolean;
  isModified?(): boolean;
  save(): unknown;
  deleteOne?: unknown;
}

/** Returns the same Mongoose query, set to hand its write to `writes`. Its result counts nothing. */
export function inBulk<Q>(given: Writes | undefined, query: Q): Q {
  const real = query as { model?: WrittenModel; exec: Method; getFilter?(): Fields } | undefined;
  if (!given || !real?.getFilter || !real.model?.db) return query;
  const { model, exec } = real;
  const writes = given.join?.() ?? given;
  const isOwn = (filter: unknown) => filter === real.getFilter?.();
  real.exec = (...args) => handOver(writes, model, isOwn, () => exec.apply(real, args), hasHookAfter);
  return query;
}

/** Such a hook needs the write made, and its true result. Where the hooks cannot be seen, there may be one. */
function hasHookAfter({ schema }: WrittenModel, method: string): boolean {
  const hooks = schema.s?.hooks?._posts;
  return !(hooks instanceof Map) || Boolean(hooks.get(method)?.length);
}

const saving = new AsyncLocalStorage<object>();

/** Stands in for a Mongoose document, for one call of `save` or `deleteOne`. */
export function documentInBulk<D extends WrittenDocument>(given: Writes | undefined, document: D): D {
  const model = document.constructor as typeof Object & WrittenModel;
  if (!given || !model.db) return document;
  const writes = given.join?.() ?? given;
  const isOwn = (first?: Fields) => saving.getStore() === document && textOf(first?._id) === textOf(document._id);
  const standIn =
    (method: 'save' | 'deleteOne') =>
    async (...args: unknown[]) => {
      const run = () => saving.run(document, async () => (document[method] as Method)(...args));
      // A write is known by its id. One that is not would overtake those that wait.
      if (!keyText(document._id)) await writes.send?.();
      if (!document.isNew && !document.isModified?.()) await writes.flush?.();
      return handOver(writes, model, isOwn, run, needsResultOfSave, 1);
    };
  return Object.create(null, { save: { value: standIn('save') }, deleteOne: { value: standIn('deleteOne') } });
}

/** A save that must find the version that it read needs to know whether it did. */
function needsResultOfSave(model: WrittenModel, method: string, filter: Fields = {}): boolean {
  if (method === 'deleteOne') return hasHookAfter(model, method);
  return method === 'updateOne' && Object.keys(filter).length > 1;
}

/** Stands in for a model, for one call of its `create`. Only that itself takes a list, or rejects an unknown kind. */
export function modelInBulk<M>(writes: Writes | undefined, model: M): M {
  async function create(fields: unknown): Promise<unknown> {
    if (isPlain(fields) && isUsual(model as WrittenModel))
      return documentInBulk(writes, new (model as WrittenModel)(fields)).save();
    await writes?.send?.();
    return (model as WrittenModel).create(fields);
  }
  return { create } as M;
}

const isUsual = (model: WrittenModel): boolean =>
  model.db && !model.discriminators && !Object.getOwnPropertyDescriptor(model, 'create') && !('mock' in model.create);

/** Like `modelInBulk`, for `create([fields], options)`, the form that takes a session. */
export function modelListInBulk<M>(writes: Writes | undefined, model: M): M {
  const real = model as WrittenModel;
  async function create(list: unknown[], options?: unknown): Promise<unknown> {
    if (isUsual(real)) return [await documentInBulk(writes, new real(list[0])).save(options)];
    await writes?.send?.();
    return real.create(list, options);
  }
  return { create } as M;
}

async function handOver(
  writes: Writes,
  model: WrittenModel,
  isOwn: Diversion['isOwn'],
  run: () => unknown,
  needsResult: typeof needsResultOfSave,
  count = 0,
): Promise<unknown> {
  const { collection } = model;
  const take = async (method: string, args: Fields[]) => {
    if (!model.db.db || needsResult(model, method, args[0])) {
      await writes.send?.();
      return (collection[method] as Method)(...args);
    }
    await writes.add({ collection, defaults: model.db.db, target: identityOf(collection), method, args });
    if (!method.startsWith('findOne')) return { ...UNCOUNTED, matchedCount: count, deletedCount: count };
    const hasMetadata = parseInt(model.base.version) < 8 || args[args.length - 1]?.includeResultMetadata;
    return hasMetadata ? { value: null } : null;
  };
  if (!isReplaced(collection)) return divertWrite(collection, { isOwn, take }, run);
  await writes.send?.();
  return run();
}
