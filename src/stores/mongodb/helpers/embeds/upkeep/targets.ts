import type { Method } from '../../mongoose-query';
import { type Fields, isPlain } from '../../values';
import { type Embed, including } from '../declaration';
import { type EmbedCursor, type EmbedDatabase, LATEST } from '../driver';
import type { EmbedWrite } from './writes';

/** A collection whose writes are followed. */
export interface Kept {
  name: string;
  embeds: Embed[];
  find: Method;
  db(): EmbedDatabase;
}

/** What one call, or one transaction, does to a collection. */
export interface Change extends Kept {
  asParent: Set<Embed>;
  asSource: Set<Embed>;
  unread: EmbedWrite[];
  /** `findOneAndUpdate` need not tell which document it has inserted. */
  unnamed: EmbedWrite[];
  /** The ids and keys of the documents that it may have written. */
  targets: Fields[];
  isUnlisted?: boolean;
  isUnacknowledged?: boolean;
}

export const MAX_TARGETS = 10_000;

/** The driver does not tell which documents a write meets. */
export async function findTargets(change: Change, writes: EmbedWrite[]): Promise<number> {
  const $or = writes.flatMap(({ filter }) => filter ?? []);
  const collation = writes.find((write) => write.collation)?.collation;
  const projection = including(change.embeds.map(({ on }) => on));
  const options = { ...LATEST, projection, collation, limit: MAX_TARGETS };
  const cursor = await change.find({ $or }, options);
  const found = await (cursor as EmbedCursor).toArray();
  change.targets.push(...found);
  return found.length;
}

/** The parents that hold a key that the targets had, or have now. */
export function holdersOf(embeds: Embed[], targets: Fields[]): { filter: Fields; stages: Fields[] } {
  const $or = embeds.map(({ field, on }) => ({ [`${field}.keys`]: anyValueOf(targets, on) }));
  const stages = embeds.flatMap(({ into, field, from, on }) => {
    const $match = { _id: anyValueOf(targets, '_id'), [on]: { $ne: null } };
    const $lookup = { from: into, localField: '_id', foreignField: `${field}.keys`, as: 'p' };
    const pipeline = [{ $match }, { $sortByCount: `$${on}` }, { $lookup }, { $unwind: '$p' }, { $replaceWith: '$p' }];
    return on === '_id' ? [] : { $unionWith: { coll: from, pipeline } };
  });
  return { filter: { $or }, stages };
}

export function anyValueOf(targets: Fields[], field: string): Fields {
  const isValue = (value: unknown) => !isPlain(value) || !Object.keys(value)[0]?.startsWith('$');
  return { $in: targets.flatMap((target) => target[field] ?? []).filter(isValue) };
}
