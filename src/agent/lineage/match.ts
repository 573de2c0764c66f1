import type { Site } from '../call-sites/sites';
import type { LineageRecord } from '../../trace/records';
import { columnsOf, followColumn, type Column, type Trail } from './columns';
import { NO_KEY } from './keys';

/** A reply's rows as they came off the wire, which nothing that the app does to its documents can change. */
export interface Rows {
  bytes: Buffer;
  count: number;
  /** Visits, in order, each value whose key is wanted. */
  scan(wanted: ReadonlySet<number>, visit: (key: number, row: number, path: string) => void): void;
}

export interface Reply {
  rows: Rows;
  parent: number;
  collection: string;
  /** Its place among the request's replies. */
  order: number;
}

/** A round trip that has keys. */
export interface Use {
  site: Site;
  shape: number;
  index: number;
  /** Two for each value: of a list its first and last key, and of anything else its key twice. */
  keys: number[];
  repliesBefore: number;
}

export type Link = Pick<LineageRecord, 'parent' | 'path' | 'roundTrips'>;

const MAX_COLUMNS_PER_SERIES = 4;

/** For each call site that repeats with different keys: which path of which earlier replies held them. */
export function findLineage(uses: readonly Use[], replies: readonly Reply[]): Link[] {
  const repeats = seriesOf(uses)
    .map((series) => ({ series, slots: varyingSlots(series) }))
    .filter(({ slots }) => slots.length > 0);
  if (repeats.length === 0) return [];
  const wanted = new Set<number>();
  for (const { series, slots } of repeats) {
    for (const { keys } of series)
      for (const slot of slots) wanted.add(keys[slot] ?? NO_KEY).add(keys[slot + 1] ?? NO_KEY);
  }
  wanted.delete(NO_KEY);
  const columns = columnsOf(replies, wanted);
  return repeats.flatMap(({ series, slots }) => explain(series, slots, columns));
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
    nearest?.sort((a, b) => a.index - b.index);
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
function explain(series: readonly Use[], slots: readonly number[], columns: readonly Column[]): Link[] {
  const links: Link[] = [];
  let left = series;
  for (let round = 0; round < MAX_COLUMNS_PER_SERIES && left.length > 1; round++) {
    let best: Trail | undefined;
    for (const slot of slots) {
      for (const column of columns) {
        const trail = followColumn(column, left, slot);
        if (trail && (!best || isBetter(trail, best))) best = trail;
      }
    }
    if (!best) break;
    const { parents, path } = best;
    const byParent = new Map<number, Link>();
    for (const [{ index }, parent] of parents) {
      if (!byParent.has(parent)) byParent.set(parent, { parent, path, roundTrips: [] });
      byParent.get(parent)?.roundTrips.push(index);
    }
    links.push(...byParent.values());
    left = left.filter((use) => !parents.has(use));
  }
  return links;
}

function isBetter(a: Trail, b: Trail): boolean {
  const lead = a.parents.size - b.parents.size || b.stepsBack - a.stepsBack || b.skippedRows - a.skippedRows;
  return (lead || b.parentChanges - a.parentChanges || a.lastParent - b.lastParent) > 0;
}
