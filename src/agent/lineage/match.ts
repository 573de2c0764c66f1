import { NO_KEY } from '../../recording/keys';
import type { LineageRecord } from '../../recording/records';
import type { Site } from '../call-sites/sites';
import { type Column, columnsOf, followColumn, type Trail } from './columns';
import type { Reply, Use } from './evidence';

export type Link = Pick<LineageRecord, 'parent' | 'path' | 'roundTrips'>;

/** The uses of one loop's query, and the places in their `keys` that differ. */
interface Repeat {
  series: readonly Use[];
  slots: readonly number[];
}

const MAX_COLUMNS_PER_SERIES = 4;

/** For each call site that repeats with different keys: which path of which earlier replies held them. */
export function findLineage(uses: readonly Use[], replies: readonly Reply[]): Link[] {
  const repeats = seriesOf(uses.toSorted(inOrderAsked))
    .map((series) => ({ series, slots: varyingSlots(series) }))
    .filter(({ slots }) => slots.length > 0);
  // Most loops walk a list from its top. No other reply could explain those better, so the rest need not be read.
  const listColumns = columnsFor(
    repeats,
    replies.filter(({ rows }) => rows.count > 1),
  );
  const links: Link[] = [];
  const unexplained = repeats.filter(({ series, slots }) => {
    const trail = bestTrail(series, slots, listColumns);
    const isPerfect = trail?.parents.size === series.length && trail.stepsBack + trail.skippedRows === 0;
    if (isPerfect) links.push(...linksOf(trail));
    return !isPerfect;
  });
  const columns = columnsFor(unexplained, replies);
  return links.concat(unexplained.flatMap((repeat) => explain(repeat, columns)));
}

/** Not the order sent: while one command waits for a new connection, later ones overtake it on the old. */
function inOrderAsked(a: Use, b: Use): number {
  return a.queuedMs - b.queuedMs || a.index - b.index;
}

function columnsFor(repeats: readonly Repeat[], replies: readonly Reply[]): Column[] {
  const wanted = new Set<number>();
  for (const { series, slots } of repeats) {
    for (const { keys } of series) {
      for (const slot of slots) wanted.add(keys[slot] ?? NO_KEY).add(keys[slot + 1] ?? NO_KEY);
    }
  }
  wanted.delete(NO_KEY);
  return wanted.size ? columnsOf(replies, wanted) : [];
}

/** Uses by stack and shape. A loop's first turn can have other callers than the rest, so a lone use joins its nearest kin. */
function seriesOf(uses: readonly Use[]): Use[][] {
  const bySite = new Map<Site, Use[][]>();
  for (const use of uses) {
    let all = bySite.get(use.site);
    if (!all) bySite.set(use.site, (all = []));
    const series = all.find((other) => other[0]?.shape === use.shape);
    if (series) series.push(use);
    else all.push([use]);
  }
  const all = [...bySite.values()].flat();
  for (const series of all) {
    const lone = series.length === 1 ? series[0] : undefined;
    if (!lone) continue;
    let nearest: Use[] | undefined;
    let mostShared = 0;
    for (const other of all) {
      const shared = other !== series && other[0]?.shape === lone.shape ? sharedFrames(other[0].site, lone.site) : 0;
      if (shared > mostShared) [nearest, mostShared] = [other, shared];
    }
    nearest?.push(...series.splice(0));
    nearest?.sort(inOrderAsked);
  }
  return all.filter((series) => series.length > 1);
}

function sharedFrames(a: Site, b: Site): number {
  const at = a.frames.findIndex((frame, at) => frame !== b.frames[at]);
  return at < 0 ? a.frames.length : at;
}

function varyingSlots(series: readonly Use[]): number[] {
  const first = series[0]?.keys ?? [];
  const slots: number[] = [];
  for (let slot = 0; slot < first.length; slot += 2) {
    if (series.some(({ keys }) => keys[slot] !== first[slot] || keys[slot + 1] !== first[slot + 1])) slots.push(slot);
  }
  return slots;
}

/** Takes the column that explains the most, then tries the same for the uses that are left. */
function explain({ series, slots }: Repeat, columns: readonly Column[]): Link[] {
  const trails: Trail[] = [];
  for (let left = series; trails.length < MAX_COLUMNS_PER_SERIES && left.length > 1;) {
    const trail = bestTrail(left, slots, columns);
    if (!trail) break;
    trails.push(trail);
    left = left.filter((use) => !trail.parents.has(use));
  }
  return trails.flatMap(linksOf);
}

function bestTrail(uses: readonly Use[], slots: readonly number[], columns: readonly Column[]): Trail | undefined {
  let best: Trail | undefined;
  for (const slot of slots) {
    for (const column of columns) {
      const trail = followColumn(column, uses, slot);
      if (trail && (!best || isBetter(trail, best))) best = trail;
    }
  }
  return best;
}

function linksOf({ parents, path }: Trail): Link[] {
  const byParent = new Map<number, Link>();
  parents.forEach((parent, { index }) => {
    if (!byParent.has(parent)) byParent.set(parent, { parent, path, roundTrips: [] });
    byParent.get(parent)?.roundTrips.push(index);
  });
  return [...byParent.values()];
}

function isBetter(a: Trail, b: Trail): boolean {
  const lead = a.parents.size - b.parents.size || b.stepsBack - a.stepsBack || b.skippedRows - a.skippedRows;
  return (lead || b.parentChanges - a.parentChanges || a.lastParent - b.lastParent) > 0;
}
