import { eitherStyle } from '../../mongoose-query';
import { type Fields, keyText } from '../../values';
import { followChange } from './follow';
import { type Change, findTargets, type Kept } from './targets';
import { type EmbedSession, type EmbedWrite, mayChange } from './writes';

type Stored = (Fields & { toBSON?(): Fields }) | undefined;

export async function writeWithUpkeep(kept: Kept, writes: EmbedWrite[], send: () => unknown): Promise<unknown> {
  const fresh: Change = { ...kept, asParent: new Set(), asSource: new Set(), unread: [], unnamed: [], targets: [] };
  const { session, upsert } = writes[0] ?? {};
  const deferred = session?.inTransaction() && changeAtCommit(session, fresh);
  const change: Change = deferred || fresh;
  // A transaction's earlier writes decide what its later filters meet.
  for (const write of writes) change.unread.push(write);
  let [isFollowed, isRead] = [false, writes.some((one) => one.filter && (one.collation || !keyText(one.filter._id)))];
  for (const embed of kept.embeds) {
    const { into, key, field, from, on, fields, where, sort } = embed;
    const copied = [on, ...fields, ...Object.keys({ ...where, ...sort })];
    const isParent = into === kept.name && writes.some((write) => write.update && mayChange(write, [key, field]));
    const isSource = from === kept.name && writes.some((write) => mayChange(write, copied));
    if (isParent) change.asParent.add(embed);
    if (isSource) change.asSource.add(embed);
    isFollowed ||= isParent || isSource;
    isRead ||= isSource && on !== '_id' && writes.some((write) => write.filter && mayChange(write, [on]));
  }
  if (!isFollowed) return send();

  const finding = isRead ? findTargets(change, change.unread.splice(0)).catch(() => -1) : Infinity;
  // Waiting could outlast the transaction.
  if (isRead && !deferred) await finding;
  let result: Fields | undefined;
  try {
    return (result = (await send()) as Fields);
  } finally {
    // A failed write may have changed some.
    const found = await finding;
    const { value, upsertedId, upsertedIds, matchedCount, deletedCount, acknowledged } = result ?? {};
    const upserted = [upsertedId, ...Object.values(upsertedIds ?? {})].map((_id) => ({ _id }));
    const named = writes.flatMap(({ filter, update }) => [filter, update, update?.$set, update?.$setOnInsert]);
    for (const one of [result, value, ...upserted, ...named] as Stored[])
      if (one) change.targets.push({ ...(one.toBSON?.() ?? one) });
    const met = writes.length === 1 && !deferred ? Number(matchedCount ?? deletedCount ?? 0) : 0;
    change.isUnlisted ||= result !== undefined && met > found;
    if (found === 0 && upsert && matchedCount === undefined) change.unnamed.push(...writes);
    change.isUnacknowledged ||= acknowledged === false && !result?._id;
    if (!deferred) await followChange(change);
  }
}

const dueAtCommit = new WeakMap<object, Change[]>();

/** Upkeep never joins the app's transaction, which one failed command would abort. */
function changeAtCommit(session: EmbedSession, fresh: Change): Change {
  const due = dueAtCommit.get(session) ?? [];
  if (!dueAtCommit.has(session)) {
    const commit = session.commitTransaction.bind(session);
    dueAtCommit.set(session, due);
    (session as { commitTransaction: unknown }).commitTransaction = eitherStyle(async (_, ...args) => {
      const result = await commit(...args).finally(() => Promise.all(due.map(followChange)));
      due.length = 0;
      return result;
    });
  }
  const known = due.find(({ name, db }) => name === fresh.name && db().databaseName === fresh.db().databaseName);
  if (!known) due.push(fresh);
  return known ?? fresh;
}
