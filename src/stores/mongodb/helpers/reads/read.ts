import { copy, type Fields, identityOf, isPlain, textOf } from '../values';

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

/** Answers `read` for each of several filters, in one round trip. */
export type Fetch = (read: Read, filters: Fields[]) => Promise<Answer[]>;

export type Cast = (filter: Fields) => Fields;

export interface Batch {
  /** Gives what `read.run()` would. `cast` turns a filter as the app writes it into one as the driver gets it. */
  answer(read: Read, cast: Cast): Promise<unknown>;
  /** For a batch made of several: the one that will answer. */
  choose?(read: Read, cast: Cast): Batch;
}

export const CHUNK_SIZE = 1000;
const SHAPING = /^(projection|sort|limit|skip|collation|stages|lean|batchSize)$/;
const PASSED_ON = /^(session|readPreference|(read|write)Concern|maxTimeMS|comment|allowDiskUse)$/;
export const isInTransaction = ({ session }: Fields): boolean =>
  (session as { inTransaction?(): boolean } | undefined)?.inTransaction?.() ?? false;
export const kindOf = ({ target, method, options: { session, ...options } }: Read): string =>
  `${target} ${method} ${textOf(options)} ${session && identityOf(session as object)}`;
export const resultOf = (read: Read, answer: Answer): unknown =>
  answer === undefined ? read.run() : copy(read.method === 'findOne' ? ((answer as Fields[])[0] ?? null) : answer);
/** After a failed batch each query runs alone, unless its transaction is lost. */
export const tryFetch = (fetch: Fetch, read: Read, filters: Fields[]): Promise<Answer[]> =>
  fetch(read, filters).catch((error) => (isInTransaction(read.options) ? Promise.reject(error) : []));

export function isBatchable({ filter, options }: Read): boolean {
  const { projection = {}, sort = {}, limit = 0 } = options;
  const isKnown = (name: string) => SHAPING.test(name) || PASSED_ON.test(name) || options[name] === undefined;
  const isFlag = ([path, flag]: [string, unknown]) => !path.includes('$') && /^(0|1|true|false)$/.test(textOf(flag));
  const isSimple = [filter, projection, sort].every(isPlain) && Object.entries(projection as Fields).every(isFlag);
  return isSimple && Number(limit) >= 0 && Object.keys(options).every(isKnown);
}
