import type { Fields } from '../../values';
import type { Embed } from '../declaration';
import { type EmbedDatabase, LATEST } from '../driver';
import { copyStages, hasType, keysOfParent } from './pipeline';

export interface Refresh {
  filter?: Fields;
  stages?: Fields[];
  fills?: boolean;
}

/** Marks copies, then fills those that still have the mark, so a slow writer cannot undo a newer one. */
export async function refreshCopies(
  db: EmbedDatabase,
  embeds: Embed[],
  { filter = {}, stages = [], fills = true }: Refresh,
): Promise<void> {
  const [into, mark] = [(embeds[0] as Embed).into, `mark ${Math.random()}`];
  function store(pipeline: Fields[], choice: (embed: Embed) => unknown[]) {
    const whenMatched = embeds.map((one) => ({ $set: { [one.field]: { $cond: [...choice(one), `$${one.field}`] } } }));
    const merging = [...pipeline, { $merge: { into, whenMatched, whenNotMatched: 'discard' } }];
    return db.collection(into).aggregate(merging, LATEST).toArray();
  }
  await store([{ $match: filter }, ...stages], (embed) => {
    const isCopy = { $and: [hasType(embed.field, 'object'), hasType(`${embed.field}.keys`, 'array')] };
    const isDue = embed.fitIn.has(db.databaseName) && hasType(embed.field, 'missing');
    return [{ $or: [isCopy, isDue] }, { keys: { $concatArrays: [keysOfParent(embed), [mark]] }, pending: mark }];
  });
  const marked = { $or: embeds.map(({ field }) => ({ [`${field}.keys`]: mark })) };
  const filling = [{ $match: filter._id ? filter : marked }, ...embeds.flatMap(copyStages)];
  if (fills) await store(filling, ({ field }) => [{ $eq: [`$${field}.pending`, mark] }, `$$new._true.${field}`]);
}
