import { groupBy } from '../../platform/group-by';
import type { Recording } from '../../recording/recording';
import type { Traffic } from '../finding';
import type { Sighting } from '../rule';
import { type Activity, rowsOf } from './activity';

/** What one request shows of a loop of look-ups. */
export function trafficOf({ commands, parent }: Sighting, { byIndex }: Activity): Traffic {
  const byKey = groupBy(commands, ({ roundTrip }) => roundTrip.valuesDigest ?? roundTrip.index);
  const parentDatabase = byIndex.get(parent?.index ?? -1)?.shape.database;
  return {
    loops: 1,
    sourceWrites: 0,
    parentWrites: 0,
    parentsPerKey: [...byKey.values()].reduce((most, { length }) => Math.max(most, length), 0),
    longestList: commands.reduce((most, one) => Math.max(most, rowsOf(one), one.roundTrip.listLength ?? 0), 0),
    isInOneDatabase: commands.every(({ shape }) => shape.database === (parentDatabase ?? shape.database)),
  };
}

export function mergedTraffic(a: Traffic | undefined, b: Traffic | undefined): Traffic | undefined {
  if (!a || !b) return a ?? b;
  return {
    ...a,
    loops: a.loops + b.loops,
    parentsPerKey: Math.max(a.parentsPerKey, b.parentsPerKey),
    longestList: Math.max(a.longestList, b.longestList),
    isInOneDatabase: a.isInOneDatabase && b.isInOneDatabase,
  };
}

/** The round trips that wrote to each collection, in the whole recording. */
export function writesByCollection({ requests, shapes }: Recording): Map<string | undefined, number> {
  const writes = new Map<string | undefined, number>();
  for (const { roundTrips } of requests.values()) {
    for (const roundTrip of roundTrips) {
      const shape = shapes.get(roundTrip.shape);
      if (shape?.access === 'write') writes.set(shape.collection, (writes.get(shape.collection) ?? 0) + 1);
    }
  }
  return writes;
}
