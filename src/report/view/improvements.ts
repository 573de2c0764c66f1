import type { FindingCard, Improvement, RequestRow } from './model';

/**
 * For each route, the last request that had a finding whose code was then changed, and the first one after it.
 * A count also falls when the data shrinks or the route fails, so the code must have changed and the status must not.
 */
export function improvementsOf(rows: RequestRow[], changed: FindingCard[]): Improvement[] {
  const withFinding = new Set(changed.flatMap(({ requests }) => requests));
  const lastSlow = new Map<string, RequestRow>();
  const improvements = new Map<string, Improvement>();
  for (const row of rows.toSorted((a, b) => a.startMs - b.startMs)) {
    // A restart cuts off the requests under way, and their counts say nothing.
    if (row.status === 'pending' || row.status === 'aborted') continue;
    // A browser that has the page already gets 304 for the same answer.
    const outcome = `${row.status === '304' ? '200' : row.status} ${row.name}`;
    const before = lastSlow.get(outcome);
    if (withFinding.has(row.id)) {
      lastSlow.set(outcome, row);
      improvements.delete(row.name);
    } else if (before && row.roundTrips < before.roundTrips) {
      improvements.set(row.name, { before, after: row });
      lastSlow.delete(outcome);
    }
  }
  return [...improvements.values()].sort((a, b) => b.after.startMs - a.after.startMs);
}
