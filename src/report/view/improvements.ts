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
    const before = lastSlow.get(row.name);
    if (before && row.roundTrips < before.roundTrips && isSameOutcome(before, row) && !withFinding.has(row.id)) {
      improvements.set(row.name, { before, after: row });
      lastSlow.delete(row.name);
    }
    if (withFinding.has(row.id)) {
      lastSlow.set(row.name, row);
      improvements.delete(row.name);
    }
  }
  return [...improvements.values()].sort((a, b) => b.after.startMs - a.after.startMs);
}

/** A browser that has the page already gets 304 for the same answer. */
function isSameOutcome(before: RequestRow, after: RequestRow): boolean {
  const outcome = ({ status }: RequestRow): string => (status === '304' ? '200' : status);
  return after.status !== 'pending' && outcome(before) === outcome(after);
}
