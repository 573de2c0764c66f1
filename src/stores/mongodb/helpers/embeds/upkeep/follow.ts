import { refreshCopies } from './copies';
import { whyUnfit } from './fitness';
import { driftStages } from './pipeline';
import { anyValueOf, type Change, findTargets, holdersOf, MAX_TARGETS } from './targets';

/** Never fails, and waits a second at most: a lock's holder may be waiting for this write. */
export function followChange(change: Change): Promise<void> {
  const warn = (error: unknown) => process.emitWarning(`Embedded copies may be stale until "up" is run: ${error}`);
  return new Promise<void>((resolve) => {
    setTimeout(resolve, 1000).unref();
    void refreshChanged(change).catch(warn).then(resolve);
  }).then(() => change.asSource.forEach((embed) => (embed.changedMs = performance.now())));
}

async function refreshChanged(change: Change): Promise<void> {
  const { asParent, asSource, targets, unnamed } = change;
  if (unnamed.length > 0) await findTargets(change, unnamed);
  const [db, fills] = [change.db(), !change.isUnacknowledged];
  const isListed = !change.isUnlisted && targets.length < MAX_TARGETS;
  for (const into of new Set([...asSource].map((embed) => embed.into))) {
    const embeds = [...asSource].filter((embed) => embed.into === into);
    if (isListed) await refreshCopies(db, embeds, { ...holdersOf(embeds, targets), fills });
  }
  for (const embed of asParent) await whyUnfit(db, embed);
  const filter = { _id: anyValueOf(targets, '_id') };
  if (isListed && asParent.size > 0) await refreshCopies(db, [...asParent], { filter, fills });
  for (const embed of isListed ? [] : [...asSource, ...asParent])
    await refreshCopies(db, [embed], { stages: driftStages(embed) });
}
