import { AsyncLocalStorage } from 'node:async_hooks';
import type { Method } from '../mongoose-query';
import { type Fields, identityOf, keyText, textOf } from '../values';
import { type Diversion, divertWrite, isReplaced } from './divert-write';
import type { Writes } from './send-in-bulk';

interface WrittenModel {
  new (fields: unknown): { save(): unknown };
  collection: Fields;
  base: { version: string };
  db: { db?: Fields };
  discriminators?: unknown;
  schema: { s?: { hooks?: { _posts?: Map<string, unknown[]> } } };
}

/** Returns the same Mongoose query, set to hand its write to `writes`. Its result says nothing, so do not read it. */
export function inBulk<Q>(given: Writes, query: Q): Q {
  const real = query as { model?: WrittenModel; exec: Method; getFilter?(): Fields } | undefined;
  if (!real?.getFilter || !real.model?.db) return query;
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
export function documentInBulk<D extends { save(): unknown }>(given: Writes, document: D): D {
  const real = document as D & Fields;
  const model = document.constructor as typeof Object & WrittenModel;
  if (!model.db) return document;
  const writes = given.join?.() ?? given;
  const isOwn = (first?: Fields) => saving.getStore() === real && textOf(first?._id) === textOf(real._id);
  const standIn =
    (method: string) =>
    async (...args: unknown[]) => {
      const run = () => saving.run(real, async () => (real[method] as Method)(...args));
      // A write is known by its id. One that is not would overtake those that wait.
      if (!keyText(real._id)) await writes.send?.();
      return handOver(writes, model, isOwn, run, needsResultOfSave);
    };
  return Object.create(null, { save: { value: standIn('save') }, deleteOne: { value: standIn('deleteOne') } });
}

/** A save that must find the version that it read needs to know whether it did. */
function needsResultOfSave(model: WrittenModel, method: string, filter: Fields = {}): boolean {
  return method === 'deleteOne'
    ? hasHookAfter(model, method)
    : method === 'updateOne' && Object.keys(filter).length > 1;
}

/** Stands in for a model, for a call of its `create` with one document. */
export function modelInBulk<M>(writes: Writes, model: M): M {
  const real = model as M & WrittenModel & { create: object };
  if (!real.db || Object.getOwnPropertyDescriptor(real, 'create') || 'mock' in real.create) return model;
  // Only `create` itself rejects a kind that the model does not have.
  if (real.discriminators) return model;
  return { create: async (fields: unknown) => documentInBulk(writes, new real(fields)).save() } as M;
}

async function handOver(
  writes: Writes,
  model: WrittenModel,
  isOwn: Diversion['isOwn'],
  run: () => unknown,
  needsResult: typeof needsResultOfSave,
): Promise<unknown> {
  const { collection } = model;
  const take = async (method: string, args: Fields[]) => {
    if (!model.db.db || needsResult(model, method, args[0])) {
      await writes.send?.();
      return (collection[method] as Method)(...args);
    }
    await writes.add({ collection, defaults: model.db.db, target: identityOf(collection), method, args });
    if (!method.startsWith('findOne'))
      return { acknowledged: true, matchedCount: 1, modifiedCount: 1, deletedCount: 1 };
    const hasMetadata = parseInt(model.base.version) < 8 || args[args.length - 1]?.includeResultMetadata;
    return hasMetadata ? { value: null } : null;
  };
  if (!isReplaced(collection)) return divertWrite(collection, { isOwn, take }, run);
  await writes.send?.();
  return run();
}
