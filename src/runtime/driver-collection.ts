import { type Fields, identityOf } from './values';

export interface DriverCollection extends Fields {
  dbName: string;
  collectionName: string;
  client?: object;
  s: { db: { s: { client?: object }; options?: Fields }; pkFactory: { createPk(): unknown } };
  readPreference?: { mode: string };
  readConcern?: { level: string };
}

/** A fake from a test is not. */
export function isDriverCollection(value: unknown): value is DriverCollection {
  return (value as Partial<DriverCollection> | undefined)?.s?.db !== undefined;
}

const genuineMethods = new WeakSet<object>();

/** By Jest, Vitest or Sinon, which mark their stubs, or by `node:test`, whose stubs are proxies. */
export function isStubbed(collection: Fields, name: string): boolean {
  const method = collection[name] as object;
  if (genuineMethods.has(method)) return false;
  const isOwn = method !== Object.getPrototypeOf(collection)[name];
  if (isOwn || 'mock' in method || 'restore' in method || String(method).includes('[native code]')) return true;
  return !genuineMethods.add(method);
}

/** Two clients can have collections of the same name on different servers. */
export function targetOfCollection(collection: DriverCollection): string {
  const client = collection.client ?? collection.s.db.s.client ?? collection;
  const { readPreference, readConcern, dbName, collectionName } = collection;
  return `${identityOf(client)} ${readPreference?.mode} ${readConcern?.level} ${dbName}.${collectionName}`;
}
