import { callbackify } from 'node:util';
import type { Fields } from './values';

export type Method = (...args: unknown[]) => unknown;

/** The parts of a Mongoose query that we use. They are alike from Mongoose 6 to 9. */
export interface Query {
  model: Model;
  mongooseCollection?: Fields;
  collection(collection: Fields): unknown;
  cast(model: Model, filter: Fields): Fields;
  mongooseOptions(): { populate?: Record<string, Fields> };
}

export interface Model {
  find(...args: unknown[]): unknown;
  collection: Fields;
  discriminators?: unknown;
  db: { models: Record<string, Model | undefined> };
  schema: Record<'path' | 'virtualpath', (path: string) => { options?: Fields; schema?: Fields } | undefined>;
}

/** Mongoose 6 passes the driver a callback. */
export const eitherStyle = <Self>(method: (self: Self, ...args: Fields[]) => Promise<unknown>): Method =>
  function (this: Self, ...args) {
    return ((typeof args[args.length - 1] === 'function' ? callbackify(method) : method) as Method)(this, ...args);
  };
