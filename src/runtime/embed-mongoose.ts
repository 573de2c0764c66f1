import { keepingMethods } from './embed-collection';
import type { Embed } from './embed-declaration';
import type { EmbedDatabase } from './embed-driver';
import { heldCopies } from './embed-held';
import type { Fields } from './values';

export interface EmbedSchema {
  pre(name: 'init', hook: (this: object, stored: object) => void): unknown;
  on(name: 'init', listener: (model: EmbedModel) => void): unknown;
}

export interface EmbedModel {
  db: EmbedConnection;
  useConnection?(connection: EmbedConnection): unknown;
}

export interface EmbedConnection {
  db: EmbedDatabase;
  collections: Record<string, Fields>;
  collection(...args: unknown[]): Fields;
}

/** The upkeep sits on the collections, since several ways of writing skip hooks. */
export function keepSchema(embeds: Embed[], schema: EmbedSchema, methodsOf = keepingMethods): void {
  function keep(collection: Fields, db: () => EmbedDatabase) {
    return isNew(collection) ? Object.assign(collection, methodsOf(embeds, collection, db)) : collection;
  }
  function keepAll(connection: EmbedConnection) {
    const [open, db] = [connection.collection.bind(connection), () => connection.db];
    if (isNew(connection)) connection.collection = (...args) => keep(open(...args), db);
    for (const collection of Object.values(connection.collections)) keep(collection, db);
    return connection;
  }
  schema.pre('init', function (this: object, stored: object) {
    heldCopies.set(this, heldCopies.get(stored) ?? []);
  });
  schema.on('init', (model) => {
    const use = model.useConnection?.bind(model);
    if (use) model.useConnection = (connection) => use(keepAll(connection));
    keepAll(model.db);
  });
}

const patched = new WeakSet<object>();

export const isNew = (object: object): boolean => !patched.has(object) && Boolean(patched.add(object));
