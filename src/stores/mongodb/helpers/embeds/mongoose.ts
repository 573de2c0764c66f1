import type { Fields } from '../values';
import { keepingMethods } from './collection';
import type { Embed } from './declaration';
import type { EmbedDatabase } from './driver';
import { heldCopies } from './held';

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

/** Upkeep sits on the collections, since some writes skip hooks. */
export function keepSchema(embeds: Embed[], schema: EmbedSchema, methodsOf = keepingMethods): void {
  function keepAll(connection: EmbedConnection) {
    const [open, db] = [connection.collection.bind(connection), () => connection.db];
    const keep = (one: Fields) => (isNew(one) ? Object.assign(one, methodsOf(embeds, one, db)) : one);
    if (isNew(connection)) connection.collection = (...args) => keep(open(...args));
    Object.values(connection.collections).forEach(keep);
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
const isNew = (object: object): boolean => !patched.has(object) && Boolean(patched.add(object));
