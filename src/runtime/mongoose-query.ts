import { type Fields, identityOf } from './values';

export type Method = (...args: unknown[]) => unknown;

/** The parts of a Mongoose query that we use. They are alike from Mongoose 6 to 9. */
export interface Query {
  op: string;
  model: Model;
  mongooseCollection: Fields;
  collection(collection: Fields): unknown;
  cast(model: Model, filter: Fields): Fields;
  exec(): Promise<unknown>;
  error(): unknown;
  getFilter(): Fields;
  mongooseOptions(): { lean?: unknown; populate?: Record<string, Fields> };
  _queryMiddleware?: Hooks;
  _hooks: Hooks;
  _transforms: unknown[];
}

export interface Model {
  find(...args: unknown[]): unknown;
  new (fields: unknown, projection?: unknown, options?: Fields): { $init(stored: unknown): unknown; save(): unknown };
  discriminators?: unknown;
  base: { version: string; transactionAsyncLocalStorage?: unknown };
  collection: Fields;
  db: { id: number; name: string; model(name: string): Model };
  schema: { virtuals: Record<string, { options?: Fields } | undefined>; s: { hooks: Hooks } };
}

export interface Hooks {
  _pres: Map<string, unknown[]>;
  _posts: Map<string, unknown[]>;
}

/** A stub from a test is not. */
export function isQuery(value: unknown): value is Query {
  const query = value as Partial<Query> | undefined;
  return Boolean(query?.mongooseCollection && query.model?.db && query.collection);
}

/** Mongoose still casts, runs hooks and builds documents. Only what it sends to the driver goes to `standIn`. */
export function redirect(query: Query, standIn: Fields): void {
  query.mongooseCollection = standIn;
  query.collection(standIn);
}

/** Mongoose 6 passes the driver a callback, and later versions take its promise. */
export function eitherStyle<Self>(method: (self: Self, ...args: Fields[]) => Promise<unknown>): Method {
  return function (this: Self, ...args) {
    const callback = typeof args[args.length - 1] === 'function' ? (args.pop() as Method) : undefined;
    const result = method(this, ...(args as Fields[]));
    if (!callback) return result;
    return void result.then((value) => process.nextTick(callback, null, value), callback);
  };
}

/** Each Mongoose instance numbers its connections from 0. */
export function targetOf(model: Model, collection: Fields): string {
  return `${identityOf(model.base)}/${model.db.id}/${model.db.name}.${String(collection.collectionName)}`;
}
