import { copy, type Fields, isAlike, isPlain } from './values';

export interface Collection {
  collectionName: string;
  find(filter: Fields, options: Fields): Cursor | Promise<Cursor>;
  aggregate(pipeline: Fields[], options: Fields): Cursor | Promise<Cursor>;
}

export interface Cursor {
  toArray(): Promise<Fields[]>;
}

/** A query as it reaches the driver, which is after Mongoose's hooks and casting. */
export interface Read {
  collection: Collection;
  /** The same for two collection objects that stand for one collection. */
  target: string;
  method: string;
  filter: Fields;
  options: Fields;
  /** Sends the query as it was written. */
  run(): Promise<unknown>;
}

/** The documents of a read, or its count. Undefined if the batch has no answer, and the original query must run. */
export type Answer = Fields[] | number | undefined;

export type Cast = (filter: Fields) => Fields;

export interface Batch {
  /** Gives what `read.run()` would. `cast` turns a filter as the app writes it into one as the driver gets it. */
  answer(read: Read, cast: Cast): Promise<unknown>;
  /** For a batch made of several: the one that will answer. */
  choose?(read: Read, cast: Cast): Batch;
}

/** How many rows one round trip serves. */
export const CHUNK_SIZE = 1000;

const INHERITED = ['session', 'readPreference', 'readConcern', 'collation', 'maxTimeMS', 'comment', 'allowDiskUse'];
const UNDERSTOOD = [...INHERITED, 'projection', 'sort', 'limit', 'skip', 'stages', 'writeConcern', 'batchSize', 'lean'];
const FLAGS: unknown[] = [0, 1, false, true];

/** Whether two reads differ in nothing but the values of `keyFields`. */
export function differOnlyIn(keyFields: Set<string>, a: Read, b: Read): boolean {
  return (
    a.method === b.method &&
    a.target === b.target &&
    isAlike(a.options, b.options) &&
    isAlike(a.filter, b.filter, keyFields)
  );
}

export function isBatchable({ filter, options }: Read): boolean {
  const { projection = {}, sort = {}, limit = 0 } = options;
  return (
    isPlain(filter) &&
    Object.keys(options).every((name) => UNDERSTOOD.includes(name) || options[name] === undefined) &&
    isPlain(projection) &&
    Object.entries(projection).every(([path, shown]) => !path.includes('$') && FLAGS.includes(shown)) &&
    isPlain(sort) &&
    Number(limit) >= 0
  );
}

/** The options that a batch inherits from its queries. The whole reply comes in one round trip. */
export function inherited(options: Fields): Fields {
  const given = INHERITED.filter((name) => options[name] !== undefined);
  return { ...Object.fromEntries(given.map((name) => [name, options[name]])), batchSize: 1_000_000 };
}

export function isInTransaction(options: Fields): boolean {
  return (options.session as { inTransaction?(): boolean } | undefined)?.inTransaction?.() ?? false;
}

/** After a failed batch each query runs by itself and raises its own error, unless the failure ended a transaction. */
export function tryFetch<T>(read: Read, fetching: Promise<T>): Promise<T | undefined> {
  return isInTransaction(read.options) ? fetching : fetching.catch(() => undefined);
}

/** What the driver's method would have returned. */
export function resultOf(read: Read, answer: Answer): unknown {
  if (answer === undefined) return read.run();
  return copy(read.method === 'findOne' ? ((answer as Fields[])[0] ?? null) : answer);
}
