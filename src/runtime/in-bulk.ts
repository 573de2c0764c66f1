import { eitherStyle, isQuery, type Method, type Model, redirect, targetOf } from './mongoose-query';
import { BULK_FORMS, type Writes } from './send-in-bulk';
import type { Fields } from './values';

/** Returns the same Mongoose query, set to hand its write to `writes`. Its result says nothing, so do not read it. */
export function inBulk<Q>(writes: Writes, query: Q): Q {
  if (!isQuery(query)) return query;
  // A hook that runs after the write, which a global plugin may add, needs it made and needs its true result.
  const isWatched = Boolean(query.model.schema.s.hooks._posts.get(query.op)?.length);
  redirect(
    query,
    writeStandIn(writes, query.model, query.mongooseCollection, () => isWatched),
  );
  return query;
}

/** Stands in for a Mongoose document, for one call of `save` or `deleteOne`. Later ones go straight to the database. */
export function documentInBulk<D extends { save(): unknown }>(writes: Writes, document: D): D {
  const model = document.constructor as typeof Object & Model;
  const symbol = model.db && symbolsOf(document).find(({ description }) => description === 'mongoose#Model#collection');
  if (!symbol) return document;
  const standingIn =
    (method: string) =>
    async (...args: unknown[]) => {
      const standIn = writeStandIn(writes, model, Reflect.get(document, symbol) as Fields, checksVersion);
      Object.defineProperty(document, symbol, { value: standIn, configurable: true });
      try {
        // From Mongoose 8 on, `deleteOne` returns a query.
        return await inBulk(writes, Reflect.apply(Reflect.get(document, method) as Method, document, args));
      } finally {
        Reflect.deleteProperty(document, symbol);
      }
    };
  return Object.create(null, { save: { value: standingIn('save') }, deleteOne: { value: standingIn('deleteOne') } });
}

/** A save that must find the version it read needs to know whether it did. */
function checksVersion(method: string, filter: Fields = {}): boolean {
  return method === 'updateOne' && Object.keys(filter).length > 1;
}

/** Stands in for a model, for a call of its `create` with one document. */
export function modelInBulk<M>(writes: Writes, model: M): M {
  const real = model as M & Model & { create: object };
  if (!real.db || Object.getOwnPropertyDescriptor(real, 'create') || 'mock' in real.create) return model;
  return { create: async (fields: unknown) => documentInBulk(writes, new real(fields)).save() } as M;
}

function symbolsOf(value: object | null): symbol[] {
  return value ? [...Object.getOwnPropertySymbols(value), ...symbolsOf(Object.getPrototypeOf(value))] : [];
}

function writeStandIn(writes: Writes, model: Model, collection: Fields, needsResult: typeof checksVersion): Fields {
  const standIn: Fields = Object.create(collection);
  for (const method in BULK_FORMS) {
    standIn[method] = eitherStyle(async (_, ...args) => {
      if (needsResult(method, args[0])) {
        await writes.send?.();
        return (collection[method] as Method)(...args);
      }
      await writes.add({ collection, target: targetOf(model, collection), method, args });
      if (!method.startsWith('findOne')) return { acknowledged: true, matchedCount: 1, modifiedCount: 1 };
      return parseInt(model.base.version) < 8 ? { value: null } : null;
    });
  }
  return standIn;
}
