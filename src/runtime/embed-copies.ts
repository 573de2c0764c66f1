import { randomBytes } from 'node:crypto';
import { type Copy, type Embed, keysByText, keysOfParent, topField } from './embed-declaration';
import { type Fields, isPlain } from './values';

/** The parts of the driver that the upkeep uses. They are alike from driver 4 to 7. */
export interface EmbedDatabase {
  collection(name: string): EmbedCollection;
}

export interface EmbedCollection {
  find(filter: Fields, options: Fields): AsyncIterable<Fields> & { toArray(): Promise<Fields[]> };
  aggregate(pipeline: Fields[], options: Fields): AsyncIterable<Fields>;
  updateMany(filter: Fields, update: Fields, options: Fields): Promise<{ matchedCount: number }>;
  bulkWrite(operations: Fields[], options: Fields): Promise<unknown>;
  estimatedDocumentCount(): Promise<number>;
  createIndex(keys: Fields, options: Fields): Promise<unknown>;
  dropIndex(name: string): Promise<unknown>;
}

/** An embed in one database, in the session of the write that it follows. */
export interface Upkeep {
  embed: Embed;
  db: EmbedDatabase;
  session?: unknown;
}

export const PARENTS_PER_BATCH = 500;
export const MAX_COPIED_DOCUMENTS = 1000;
const MAX_COPY_CHARACTERS = 100_000;

/**
 * Makes the copies of parents afresh. Every writer first marks a copy as its own, then reads the sources, and
 * then fills the copy if the mark is still there. So the last to mark has read after all earlier writes, a slower
 * writer cannot put old values over newer ones, and a writer that dies leaves a copy that no one reads.
 */
export async function refreshParents(upkeep: Upkeep, parents: Fields[]): Promise<void> {
  const { embed } = upkeep;
  const top = topField(embed.key);
  for await (const batch of batchesOf(parents)) {
    const pending = newMark();
    const marks = batch.map((parent) => ({ keys: keysOfParent(embed, parent), pending }));
    const filters = batch.map((parent) => ({ _id: parent._id, [top]: { $eq: parent[top] ?? null } }));
    await storeCopies(upkeep, filters, marks);
    await fillMarked(upkeep, batch, marks, pending);
  }
}

/** Makes afresh every copy that answers for one of `keys`. */
export async function refreshKeys(upkeep: Upkeep, keys: unknown[]): Promise<void> {
  const { embed, db, session } = upkeep;
  const parents = db.collection(embed.into);
  for await (const some of batchesOf(keys.filter((key) => key !== null))) {
    const pending = newMark();
    const [holders, mark] = [{ [`${embed.field}.keys`]: { $in: some } }, { [`${embed.field}.pending`]: pending }];
    if ((await parents.updateMany(holders, { $set: mark }, { session })).matchedCount === 0) continue;
    const marked = parents.find({ ...holders, ...mark }, freshRead(session, [`${embed.field}.keys`]));
    for await (const batch of batchesOf(marked)) {
      const marks = batch.map((parent) => parent[embed.field] as Copy);
      await fillMarked(upkeep, batch, marks, pending);
    }
  }
}

/** Goes through the parents in batches, and gives those of each whose copy is missing or untrue. */
export async function* driftOf(
  upkeep: Upkeep,
  filter: Fields = {},
): AsyncGenerator<{ seen: number; drifted: Fields[] }> {
  const { embed, db, session } = upkeep;
  const options = { ...freshRead(session, [topField(embed.key), embed.field]), sort: { _id: 1 } };
  for await (const batch of batchesOf(db.collection(embed.into).find(filter, options))) {
    const keyLists = batch.map((parent) => keysOfParent(embed, parent));
    const copies = await trueCopies(upkeep, keyLists);
    const drifted = batch.filter((parent, at) => storedText(parent[embed.field]) !== storedText(copies[at]));
    yield { seen: batch.length, drifted };
  }
}

export async function refreshDrifted(upkeep: Upkeep, filter: Fields = {}): Promise<void> {
  for await (const { drifted } of driftOf(upkeep, filter)) await refreshParents(upkeep, drifted);
}

/** A secondary may not have the write that is being followed. */
export function freshRead(session: unknown, fields: string[]): Fields {
  const projection = Object.fromEntries(['_id', ...fields].map((field) => [field, 1]));
  return { session, projection, readPreference: 'primary', batchSize: PARENTS_PER_BATCH };
}

export async function* batchesOf<Item>(items: Iterable<Item> | AsyncIterable<Item>): AsyncGenerator<Item[]> {
  let batch: Item[] = [];
  for await (const item of items) {
    if (batch.push(item) < PARENTS_PER_BATCH) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}

function newMark(): string {
  return randomBytes(9).toString('base64');
}

async function fillMarked(upkeep: Upkeep, parents: Fields[], marks: Copy[], pending: string): Promise<void> {
  const keyLists = marks.map(({ keys }) => keys);
  const filters = parents.map(({ _id }) => ({ _id, [`${upkeep.embed.field}.pending`]: pending }));
  await storeCopies(upkeep, filters, await trueCopies(upkeep, keyLists));
}

function storeCopies({ embed, db, session }: Upkeep, filters: Fields[], copies: Copy[]): Promise<unknown> {
  const updates = filters.map((filter, at) => ({
    updateOne: { filter, update: { $set: { [embed.field]: copies[at] } } },
  }));
  return db.collection(embed.into).bulkWrite(updates, { session, ordered: false });
}

async function trueCopies(upkeep: Upkeep, keyLists: unknown[][]): Promise<Copy[]> {
  const { embed } = upkeep;
  const copies: Copy[] = keyLists.map((keys) => ({
    keys,
    version: embed.version,
    ...(embed.count ? { count: 0 } : { documents: [] }),
  }));
  const holders = new Map<string, { copies: Copy[]; taken: number }>();
  for (const copy of copies) {
    for (const text of keysByText(copy.keys).keys()) {
      if (!holders.get(text)?.copies.push(copy)) holders.set(text, { copies: [copy], taken: 0 });
    }
  }
  for await (const source of sourcesOf(upkeep, [...keysByText(keyLists).values()])) {
    const texts = [...keysByText([source[embed.count ? '_id' : embed.on]]).keys()];
    const matches = texts.flatMap((text) => holders.get(text) ?? []);
    const takers = matches.filter((holder) => !embed.limit || holder.taken++ < embed.limit);
    for (const copy of new Set(takers.flatMap((holder) => holder.copies))) {
      if (embed.count) copy.count = Number(copy.count) + Number(source.count);
      else if ((copy.documents?.push(source) ?? 0) > MAX_COPIED_DOCUMENTS) delete copy.documents;
    }
  }
  for (const copy of copies) if (storedText(copy).length > MAX_COPY_CHARACTERS) delete copy.documents;
  return copies;
}

function sourcesOf({ embed, db, session }: Upkeep, keys: unknown[]): AsyncIterable<Fields> | Fields[] {
  if (keys.length === 0) return [];
  const sources = db.collection(embed.from);
  const filter = { $and: [{ [embed.on]: { $in: keys } }, embed.where] };
  if (embed.count) {
    const counting = [{ $match: filter }, { $group: { _id: `$${embed.on}`, count: { $sum: 1 } } }];
    return sources.aggregate(counting, { session, readPreference: 'primary' });
  }
  const limit = keys.length === 1 ? embed.limit || MAX_COPIED_DOCUMENTS + 1 : 0;
  const sort = { ...embed.sort, _id: embed.sort._id ?? 1 };
  return sources.find(filter, { ...freshRead(session, [embed.on, ...embed.fields]), sort, limit });
}

/** Like JSON, but an id or a date differs from its text. */
function storedText(copy: unknown): string {
  return JSON.stringify(copy ?? null, function (this: Fields, name: string, value: unknown) {
    const given = this[name];
    if (typeof given === 'bigint') return Number(given);
    const isTyped = typeof given === 'object' && given !== null && !isPlain(given) && !Array.isArray(given);
    return isTyped ? `\0${JSON.stringify(value)}` : value;
  });
}
