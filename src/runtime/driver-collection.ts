import type { Fields } from './values';

const METHODS = [
  'find',
  'findOne',
  'countDocuments',
  'aggregate',
  'insertOne',
  'updateOne',
  'updateMany',
  'deleteOne',
  'deleteMany',
];

/** A collection that a test has replaced, or on which it has stubbed a method, is not. */
export function isDriverCollection(value: unknown): boolean {
  const collection = value as Fields | undefined;
  const isGenuine = (name: string) => {
    const method = collection?.[name];
    const isOwn = Object.getOwnPropertyDescriptor(collection, name) !== undefined;
    return typeof method === 'function' && !isOwn && !('mock' in method) && !('restore' in method);
  };
  return typeof collection?.namespace === 'string' && METHODS.every(isGenuine);
}

const clients = new WeakMap<object, number>();
let clientCount = 0;

/** Two clients can have collections of the same name on different servers, or read them in different ways. */
export function targetOfCollection(collection: Fields): string {
  const { db } = collection.s as { db?: { s: { client?: object } } };
  const client = (collection.client ?? db?.s.client ?? collection) as object;
  if (!clients.has(client)) clients.set(client, clientCount++);
  const manner = JSON.stringify([collection.readPreference, collection.readConcern, collection.bsonOptions]);
  return `${clients.get(client)}${manner.replace(/\./g, '')}/${String(collection.namespace)}`;
}
