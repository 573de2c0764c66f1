import { withUpkeep } from './embed-collection';
import type { Embed } from './embed-declaration';
import { heldCopies } from './embed-held';
import type { Fields } from './values';

interface EmbedSchema {
  add(fields: Fields): unknown;
  index(keys: Fields, options: Fields): unknown;
  pre(name: 'init', hook: (this: object, stored: object) => void): unknown;
  on(name: 'init', listener: (model: { db: EmbedConnection }) => void): unknown;
}

interface EmbedConnection {
  collections: Record<string, Fields>;
  collection(...args: unknown[]): Fields;
}

/** Gives a schema the field and the index of an embed. */
export function addCopyToSchema(embeds: Embed[], embed: Embed, given: unknown): void {
  const schema = given as EmbedSchema;
  schema.add({ [embed.field]: Object });
  schema.index(...indexOfEmbed(embed));
  schema.pre('init', function (this: object, stored: object) {
    const held = heldCopies.get(stored);
    if (held) heldCopies.set(this, held);
  });
  addUpkeepToSchema(embeds, schema);
}

export function indexOfEmbed({ field }: Embed): [Fields, { name: string; sparse: boolean }] {
  return [{ [`${field}.keys`]: 1 }, { name: field, sparse: true }];
}

const keptByMongoose = new WeakSet<object>();

/**
 * The upkeep sits between Mongoose and the driver, where every write passes after its hooks and casting, and not
 * in hooks, which several ways of writing skip. It covers the connection, since any model can `$lookup` a parent.
 */
export function addUpkeepToSchema(embeds: Embed[], schema: unknown): void {
  (schema as EmbedSchema).on('init', ({ db: connection }) => {
    if (keptByMongoose.has(connection)) return;
    keptByMongoose.add(connection);
    const open = connection.collection.bind(connection);
    connection.collection = (...args) => keepMongooseCollection(embeds, open(...args));
    for (const collection of Object.values(connection.collections)) keepMongooseCollection(embeds, collection);
  });
}

/** Mongoose sets the driver's collection each time that it connects. */
function keepMongooseCollection(embeds: Embed[], wrapper: Fields): Fields {
  if (keptByMongoose.has(wrapper)) return wrapper;
  keptByMongoose.add(wrapper);
  let kept = withUpkeep(embeds, wrapper.collection);
  return Object.defineProperty(wrapper, 'collection', {
    get: () => kept,
    set: (collection: unknown) => void (kept = withUpkeep(embeds, collection)),
  });
}
