import { batchesOf, type EmbedDatabase, freshRead, refreshDrifted, refreshKeys, refreshParents } from './embed-copies';
import { type Embed, keysByText, topField } from './embed-declaration';
import { noteChange } from './embed-held';
import { findTargets, sendToTargets, sendWrite, type Targets, type WriteCall } from './embed-targets';
import { changesParent, changesSource, valuesWritten } from './embed-writes';
import { eitherStyle, type Method } from './mongoose-query';
import { isInTransaction } from './read';
import type { Fields } from './values';

/** The embeds that a call can make untrue: those whose parents it writes, and those whose sources. */
interface Affected {
  asParent: Embed[];
  /** Each with the keys whose copies are to be made afresh. */
  asSource: Map<Embed, unknown[]>;
}

/** A write of many documents cannot be held to the keys that they had, so it hears of keys written meanwhile. */
const writesOfMany = new Set<Affected>();

/** Sends a write, and then makes true the copies that it bears on, in the same session. */
export async function writeWithUpkeep(embeds: Embed[], db: EmbedDatabase, call: WriteCall): Promise<Fields | null> {
  const { collection, method, options, writes } = call;
  const name = collection.collectionName;
  const asParent = embeds.filter((embed) => embed.into === name && writes.some((write) => changesParent(embed, write)));
  const sourced = embeds.filter((embed) => embed.from === name && writes.some((write) => changesSource(embed, write)));
  if (asParent.length + sourced.length === 0) return sendWrite(call);

  const affected: Affected = { asParent, asSource: new Map(sourced.map((embed) => [embed, []])) };
  const keyFields = [...new Set(sourced.map(({ on }) => on))].filter((on) => on !== '_id');
  const targets: Targets = { documents: [] };
  if (/^(updateMany|deleteMany|bulkWrite)$/.test(method)) writesOfMany.add(affected);
  for (const embed of sourced) {
    const named = writes.flatMap((write) => valuesWritten(write, embed.on));
    addKeys(affected, embed, named);
  }

  async function follow(outcome: Fields | null | undefined) {
    if (targets.isLoose) await findTargets(call, keyFields, targets);
    const inserted = writes.flatMap(({ filter, change }) => (filter || !change ? [] : [change as Fields]));
    const documents = [...targets.documents, ...inserted, ...upsertedBy(outcome)];
    const isReread =
      asParent.length > 0 || (keyFields.length > 0 && writes.some(({ filter, change }) => filter && change));
    const refresh = (session: unknown) =>
      targets.unlisted
        ? refreshEverything(affected, db, session)
        : refreshWritten(call, affected, db, documents, isReread, session);
    await refresh(options.session);
    if (isInTransaction(options)) afterCommit(options.session as Fields, () => refresh(undefined));
  }

  let result: Fields | null;
  try {
    result = await sendToTargets(call, keyFields, targets).finally(() => writesOfMany.delete(affected));
  } catch (error) {
    // A write of several documents may have changed some before it failed. A transaction takes those back.
    if (!isInTransaction(options) && targets.unlisted !== 'unreadable')
      await follow((error as Record<string, Fields> | undefined)?.result).catch(warnOfDrift);
    throw error;
  }
  // The app's write has been made, and an error would say that it had not.
  await (isInTransaction(options) ? follow(result) : follow(result).catch(warnOfDrift));
  return result;
}

function addKeys(affected: Affected, embed: Embed, keys: unknown[]): void {
  for (const { asSource } of new Set([affected, ...writesOfMany]))
    for (const key of keys) asSource.get(embed)?.push(key);
}

function upsertedBy(result: Fields | null | undefined): Fields[] {
  const one = result?.upsertedId ?? (result?.lastErrorObject as Fields | undefined)?.upserted;
  const returned = (result?.value as Fields | undefined)?._id;
  return [one, returned, ...Object.values(result?.upsertedIds ?? {})]
    .filter((_id) => _id != null)
    .map((_id) => ({ _id }));
}

async function refreshWritten(
  { collection }: WriteCall,
  affected: Affected,
  db: EmbedDatabase,
  before: Fields[],
  isReread: boolean,
  session: unknown,
): Promise<void> {
  const { asParent, asSource } = affected;
  const fields = [...asParent.map(({ key }) => topField(key)), ...[...asSource.keys()].map(({ on }) => on)];
  const documents = [...before];
  for await (const some of batchesOf(isReread ? before : [])) {
    const after = await collection
      .find({ _id: { $in: some.map(({ _id }) => _id) } }, freshRead(session, fields))
      .toArray();
    documents.push(...after);
    for (const embed of asParent) await refreshParents({ embed, db, session }, after);
  }
  for (const [embed, gathered] of asSource) {
    const held = documents.map((document) => document[embed.on]);
    addKeys(affected, embed, held);
    const keys = keysByText(gathered);
    await refreshKeys({ embed, db, session }, [...keys.values()]).finally(() => noteChange(embed, [...keys.keys()]));
  }
}

async function refreshEverything({ asParent, asSource }: Affected, db: EmbedDatabase, session: unknown): Promise<void> {
  for (const embed of new Set([...asParent, ...asSource.keys()])) {
    await refreshDrifted({ embed, db, session }).finally(() => noteChange(embed));
  }
}

const dueAtCommit = new WeakMap<object, (() => Promise<void>)[]>();

/** A transaction does not see the parents that others wrote while it ran, nor did they see it, so it looks again. */
function afterCommit(session: Fields, refresh: () => Promise<void>): void {
  if (dueAtCommit.get(session)?.push(refresh)) return;
  const [due, commit] = [[refresh], session.commitTransaction as Method];
  dueAtCommit.set(session, due);
  session.commitTransaction = eitherStyle(async (self, ...args) => {
    const result = await commit.apply(self, args);
    for (const again of due.splice(0)) await again().catch(warnOfDrift);
    return result;
  });
}

function warnOfDrift(error: unknown): void {
  process.emitWarning(`Embedded copies may be out of date until the migration's "up" is run: ${String(error)}`);
}
