import { types } from 'node:util';
import { type Fields, identityOf } from './values';

export interface DriverCollection extends Fields {
  dbName: string;
  collectionName: string;
  db?: { client?: object };
  s: { db: unknown };
  client?: object;
  bsonOptions: Fields;
  getLogger?(): object;
  readPreference?: { mode: string; tags?: unknown };
  readConcern?: { level: string };
}

/** A fake from a test is not. */
export const isDriverCollection = (value: unknown): value is DriverCollection =>
  Boolean((value as Fields | undefined)?.namespace && (value as Fields).bsonOptions);

/** Jest, Vitest and Sinon mark their stubs, and those of `node:test` are proxies. */
export function isStubbed(collection: Fields, name: string): boolean {
  const method = collection[name] as object;
  const isOwn = method !== Object.getPrototypeOf(collection)[name];
  return isOwn || 'mock' in method || 'restore' in method || types.isProxy(method);
}

/** Two clients can have collections of one name. Each version of the driver tells them apart in its own way. */
export function targetOfCollection(collection: DriverCollection): string {
  const owner = collection.db?.client ?? collection.client ?? collection.getLogger?.() ?? collection;
  const { namespace, readPreference, readConcern, writeConcern, bsonOptions } = collection;
  return identityOf(owner) + JSON.stringify([namespace, readPreference, readConcern, writeConcern, bsonOptions]);
}
