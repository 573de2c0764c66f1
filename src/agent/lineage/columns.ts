import { NO_KEY } from '../../recording/keys';
import type { Reply, Use } from './evidence';

/** One path of one collection, across a request's replies: the places that hold each wanted key, in order of arrival. */
export interface Column {
  path: string;
  places: Map<number, Place[]>;
}

interface Place {
  reply: Reply;
  /** Counted across a cursor's batches. */
  row: number;
  /** Rises over all places. */
  position: number;
  takenBy: Trail | undefined;
}

/** How well a series of uses follows a column. */
export interface Trail {
  path: string;
  parents: Map<Use, number>;
  stepsBack: number;
  skippedRows: number;
  parentChanges: number;
  lastParent: number;
}

const LOOK_BACK = 32;

export function columnsOf(replies: readonly Reply[], wanted: ReadonlySet<number>): Column[] {
  const columns = new Map<string, Column>();
  const rowsSoFar = new Map<number, number>();
  let position = 0;
  for (const reply of replies) {
    const firstRow = rowsSoFar.get(reply.parent) ?? 0;
    rowsSoFar.set(reply.parent, firstRow + reply.rows.count);
    reply.rows.scan(wanted, (key, row, path) => {
      const name = `${reply.collection} ${path}`;
      let column = columns.get(name);
      if (!column) columns.set(name, (column = { path, places: new Map() }));
      const place = { reply, row: firstRow + row, position: position++, takenBy: undefined };
      const places = column.places.get(key);
      if (places) places.push(place);
      else column.places.set(key, [place]);
    });
  }
  return [...columns.values()];
}

/** Undefined unless the column held two different keys, and at least half of all, before they were used. */
export function followColumn({ path, places }: Column, uses: readonly Use[], slot: number): Trail | undefined {
  const trail: Trail = { path, parents: new Map(), stepsBack: 0, skippedRows: 0, parentChanges: 0, lastParent: -1 };
  let previous: Place | undefined;
  let firstMatch: Use | undefined;
  let keyed = 0;
  let varies = false;
  for (const use of uses) {
    const key = use.keys[slot] ?? NO_KEY;
    const lastKey = use.keys[slot + 1] ?? NO_KEY;
    if (key === NO_KEY) continue;
    keyed++;
    let candidates = places.get(key) ?? [];
    // A list belongs to a row only if that row holds both its ends. A chunk of a longer list spans many rows.
    if (lastKey !== key) candidates = inSameRows(candidates, places.get(lastKey) ?? []);
    const place = nextInOrder(candidates, previous, use) ?? latestBefore(candidates, use, trail);
    if (!place) continue;

    if (place.reply.parent !== previous?.reply.parent) {
      trail.parentChanges++;
      trail.skippedRows += place.row;
    } else if (place.position <= previous.position) trail.stepsBack++;
    else trail.skippedRows += Math.max(place.row - previous.row - 1, 0);
    firstMatch ??= use;
    varies ||= key !== firstMatch.keys[slot] || lastKey !== firstMatch.keys[slot + 1];
    place.takenBy = trail;
    trail.parents.set(use, (trail.lastParent = place.reply.parent));
    previous = place;
  }
  return varies && trail.parents.size * 2 >= keyed ? trail : undefined;
}

function nextInOrder(places: readonly Place[], previous: Place | undefined, use: Use): Place | undefined {
  if (!previous) return undefined;
  const next = places[countWhile(places, ({ position }) => position <= previous.position)];
  return next?.reply.parent === previous.reply.parent && next.reply.arrivedMs <= use.queuedMs ? next : undefined;
}

/** The first place in the latest reply that holds the key, passing over replies whose key has been used. */
function latestBefore(places: readonly Place[], use: Use, trail: Trail): Place | undefined {
  const end = countWhile(places, ({ reply }) => reply.arrivedMs <= use.queuedMs);
  const free = places.slice(Math.max(end - LOOK_BACK, 0), end).findLast(({ takenBy }) => takenBy !== trail);
  if (!free) return places[end - 1];
  const first = places[countWhile(places, ({ reply }) => reply.arrivedMs < free.reply.arrivedMs)];
  return first?.takenBy === trail ? free : first;
}

function inSameRows(places: readonly Place[], others: readonly Place[]): Place[] {
  return places.slice(0, 8 * LOOK_BACK).filter(({ reply, row }) => {
    const isEarlier = (other: Place): boolean => (other.reply.arrivedMs - reply.arrivedMs || other.row - row) < 0;
    const other = others[countWhile(others, isEarlier)];
    return other?.reply === reply && other.row === row;
  });
}

/** The length of the leading run that passes, where no later place does. */
function countWhile(places: readonly Place[], passes: (place: Place) => boolean): number {
  let low = 0;
  for (let high = places.length; low < high;) {
    const middle = (low + high) >> 1;
    if (passes(places[middle] as Place)) low = middle + 1;
    else high = middle;
  }
  return low;
}
