import { copy, type Fields, isPlain, keyText } from '../values';
import type { Embed } from './declaration';
import { type EmbedDatabase, LATEST } from './driver';
import { heldCopies, isCurrent } from './held';
import { refreshCopies } from './upkeep/copies';
import { whyUnfit } from './upkeep/fitness';
import { driftStages } from './upkeep/pipeline';

/** A Mongoose model, whose documents are of the type `Document`. */
export interface RelationModel<Document> {
  hydrate(stored: never): Document;
}

export interface RelationOptions {
  session?: unknown;
}

export type RelationAction = 'add' | 'remove' | 'clear';

export interface RelationEvent<Parent> extends RelationOptions {
  parent: Parent;
  ids: unknown[];
}

/** A document, or its id. */
export type Related<Item> = Item | string | number | { toHexString(): string };

/** The list of one parent. Each change is one atomic update, and is then shown in the parent document too. */
export interface RelatedList<Item> {
  add(...items: Related<Item>[]): Promise<void>;
  remove(...items: Related<Item>[]): Promise<void>;
  clear(): Promise<void>;
  /** Creates a document, and adds it. */
  create(fields: Partial<Item>): Promise<Item>;
  /** These three read the parent document, and send nothing. */
  ids(): unknown[];
  count(): number;
  has(item: Related<Item>): boolean;
  /** In the list's order. From the copies, with only their fields, unless `fresh` or there are none. */
  all(options?: { fresh?: boolean }): Promise<Item[]>;
}

export interface ManyToMany<Parent, Item> {
  of(parent: Parent, options?: RelationOptions): RelatedList<Item>;
  /** The other side: the parents whose list has this item. */
  parentsOf(item: Related<Item>, options?: RelationOptions): Promise<Parent[]>;
  /** A filter for the parents that have any of these items. */
  having(...items: Related<Item>[]): Fields;
  /** A filter for the parents with a copy that matches. */
  matching(conditions: Partial<Record<keyof Item, unknown>>): Fields;
  /** Makes the copies afresh, outside any transaction, in the parents that match a filter as the driver takes it. */
  reload(filter?: Fields, options?: RelationOptions): Promise<void>;
  /** Drops the references to documents that no longer exist. */
  prune(options?: RelationOptions): Promise<void>;
  /** A listener that throws before a change prevents it. Returns a function that takes the listener off. */
  on(event: `${'before' | 'after'}:${RelationAction}`, listener: (event: RelationEvent<Parent>) => unknown): () => void;
}

interface MongooseSide {
  modelName: string;
  db: { db: EmbedDatabase };
  schema: { path(name: string): { instance: string; schema?: unknown; cast(value: unknown): unknown } | undefined };
  collection: Record<'updateMany' | 'findOneAndUpdate', (...args: unknown[]) => Promise<Fields | null>>;
  hydrate(stored: Fields): unknown;
  find(filter: Fields, projection: unknown, options: Fields): Promise<Fields[]>;
  create(documents: unknown[], options: Fields): Promise<unknown[]>;
}

/**
 * A list of references in `path`, as a relation to write code with. Its entries may be ids or documents with an
 * `_id`. With `embed`, reads come from the copies.
 *
 *     const postTags = manyToMany(Post, Tag, { path: 'tags', embed: embeds.byName.postTags });
 *     await postTags.of(post).add(tag);
 */
export function manyToMany<Parent extends object, Item>(
  parentModel: RelationModel<Parent>,
  itemModel: RelationModel<Item>,
  { path, embed }: { path: string; embed?: Embed },
): ManyToMany<Parent, Item> {
  const [parents, items] = [parentModel, itemModel] as unknown as [MongooseSide, MongooseSide];
  const listType = parents.schema.path(path);
  if (listType?.instance !== 'Array' || path.includes('.'))
    throw new TypeError(`${parents.modelName} has no top-level list "${path}".`);
  if (embed && (embed.key !== path || embed.on !== '_id'))
    throw new TypeError(`The embed ${embed.name} is not of the list "${path}".`);
  const listeners = new Set<{ event: string; listener: (event: RelationEvent<Parent>) => unknown }>();
  const having = (...given: unknown[]) => ({ [listType.schema ? `${path}._id` : path]: { $in: idsOf(given) } });
  const inSession = (session: unknown) => (session ? { session } : {});

  function idsOf(given: unknown[]): unknown[] {
    const ids = given.map((item) => items.schema.path('_id')?.cast((item as Fields | null)?._id ?? item));
    if (ids.some((id) => id == null)) throw new TypeError(`Expected a ${items.modelName} or its id, and got nothing.`);
    if (!ids.every(keyText)) throw new TypeError('A relation takes ids that are ObjectIds, strings, numbers or dates.');
    return [...keysByText(ids).values()];
  }

  /** A stored reference, and the id that Mongoose would make of it. */
  function formsOf(reference: unknown): unknown[] {
    try {
      return [reference, ...idsOf([reference])];
    } catch {
      return [reference];
    }
  }

  function listOf(parent: Parent, options: RelationOptions = {}): RelatedList<Item> {
    const document = parent as Fields & { $session?(): unknown; populated?(path: string): unknown[] | undefined };
    const session = options.session ?? document.$session?.();
    const ids = () =>
      idsOf(
        [...(document.populated?.(path) ?? (document[path] as unknown[] | null) ?? [])].filter(
          (entry) => entry != null,
        ),
      );

    async function change(action: RelationAction, changed: unknown[], list: unknown): Promise<void> {
      const tell = async (event: string) => {
        for (const one of [...listeners])
          if (one.event === event) await one.listener({ parent, ids: changed, session });
      };
      await tell(`before:${action}`);
      const asked = {
        ...inSession(session),
        returnDocument: 'after',
        projection: { [path]: 1 },
        includeResultMetadata: true,
      };
      const result = await parents.collection.findOneAndUpdate(
        { _id: document._id },
        [{ $set: { [path]: list } }],
        asked,
      );
      if (!result?.value) throw new Error(`This ${parents.modelName} is not in the database. Save it first.`);
      showList(document, path, (result.value as Fields)[path]);
      await tell(`after:${action}`);
    }

    function add(...given: unknown[]): Promise<void> {
      const added = idsOf(given);
      const entries = listType?.schema ? added.map((_id) => ({ _id })) : [...(listType?.cast(added) as unknown[])];
      const text = { $convert: { input: idOfThis(), to: 'string', onError: idOfThis() } };
      const storedIds = { $map: { input: storedList(path), in: text } };
      const fresh = { $filter: { input: { $literal: entries }, cond: { $not: { $in: [text, storedIds] } } } };
      return change('add', added, { $concatArrays: [storedList(path), fresh] });
    }

    async function all({ fresh = false } = {}): Promise<Item[]> {
      const wanted = keysByText(ids());
      const isWhole = embed && !fresh && !session && Object.keys(embed.where).length === 0;
      const held = heldCopies.get(parent)?.find((one) => isWhole && one.embed === embed && isCurrent(one))?.copy;
      const covered = keysByText(held?.keys ?? []);
      const copies = [...wanted.keys()].every((text) => covered.has(text)) ? held?.documents : undefined;
      const selected = Object.fromEntries(['_id', ...(embed?.fields ?? [])].map((field) => [field, 1]));
      const found = copies
        ? copies.map(
            (one) => (items.hydrate as (stored: Fields, selected: Fields) => unknown)(copy(one), selected) as Fields,
          )
        : await items.find({ _id: { $in: [...wanted.values()] } }, null, inSession(session));
      const byId = new Map(found.map((item) => [keyText(item._id), item as Item]));
      return [...wanted.keys()].flatMap((text) => byId.get(text) ?? []);
    }

    return {
      add: async (...given) => add(...given),
      remove: async (...given) =>
        change(
          'remove',
          idsOf(given),
          listWithout(
            path,
            idsOf(given).flatMap((id) => [id, String(id)]),
          ),
        ),
      clear: async () => change('clear', ids(), []),
      async create(fields) {
        const [item] = await items.create([fields], inSession(session));
        await add(item);
        return item as Item;
      },
      ids,
      count: () => ids().length,
      has: (item) => keysByText([...ids(), ...idsOf([item])]).size === ids().length,
      all,
    };
  }

  async function prune({ session }: RelationOptions = {}): Promise<void> {
    const { collectionName } = parents.collection as Fields;
    const lists = parents.db.db.collection(String(collectionName)).find({}, { session, projection: { [path]: 1 } });
    const sources = parents.db.db.collection(String((items.collection as Fields).collectionName));
    const read = { ...LATEST, session, projection: { _id: 1 } };
    const itemsOf = (references: unknown[]) =>
      sources.find({ _id: { $in: references.flatMap(formsOf) } }, read).toArray();
    for await (const batch of batchesOf(lists)) {
      const references = keysByText(
        batch.flatMap((parent) => [parent[path] ?? []].flat().map((entry) => (isPlain(entry) ? entry._id : entry))),
      );
      const all = [...references.values()];
      const found = keysByText((await itemsOf(all)).map(({ _id }) => _id));
      const ids = all.filter((reference) => !formsOf(reference).some((id) => found.has(keyText(id))));
      const filter = {
        _id: { $in: batch.map(({ _id }) => _id) },
        $or: [{ [path]: { $in: ids } }, { [`${path}._id`]: { $in: ids } }],
      };
      // The server may match an id that looks different here, as under a collation.
      if (ids.length > 0 && (await itemsOf(ids)).length === 0)
        await parents.collection.updateMany(filter, [{ $set: { [path]: listWithout(path, ids) } }], inSession(session));
    }
  }

  return {
    of: listOf,
    parentsOf: async (item, options) =>
      (await parents.find(having(item), null, inSession(options?.session))) as Parent[],
    having,
    matching(conditions) {
      const uncopied = Object.keys(conditions).find((field) => !embed?.fields.includes(field));
      if (!embed || uncopied) throw new TypeError(`The copies of "${path}" do not hold "${uncopied}".`);
      return { [`${embed.field}.documents`]: { $elemMatch: conditions } };
    },
    async reload(filter) {
      const { db } = parents.db;
      if (embed && !(await whyUnfit(db, embed)))
        await refreshCopies(db, [embed], { filter, stages: driftStages(embed) });
    },
    prune,
    on(event, listener) {
      const entry = { event, listener };
      listeners.add(entry);
      return () => void listeners.delete(entry);
    },
  };
}

async function* batchesOf(documents: AsyncIterable<Fields>): AsyncGenerator<Fields[]> {
  const batch: Fields[] = [];
  for await (const document of documents) if (batch.push(document) === 500) yield batch.splice(0);
  if (batch.length > 0) yield batch;
}

function storedList(path: string): Fields {
  return { $ifNull: [`$${path}`, []] };
}

/** In a pipeline, the id of the current entry of a list. */
function idOfThis(): Fields {
  return { $ifNull: ['$$this._id', '$$this'] };
}

function listWithout(path: string, ids: unknown[]): Fields {
  return { $filter: { input: storedList(path), cond: { $not: { $in: [idOfThis(), { $literal: ids }] } } } };
}

/** As if the list had been read just now, so that a later `save` does not write it again. */
function showList(document: Fields, path: string, list: unknown): void {
  if (isPlain(document)) return void (document[path] = list);
  const hydrated = document as Record<'depopulate' | 'unmarkModified' | 'init', (given: unknown) => void>;
  hydrated.depopulate(path);
  hydrated.unmarkModified(path);
  hydrated.init({ [path]: list });
}

/** Without repeats, and without the values that cannot be compared here as the server would. */
function keysByText(values: unknown[]): Map<string | undefined, unknown> {
  const keys = new Map(values.map((value) => [keyText(value), value]));
  keys.delete(undefined);
  return keys;
}
