export interface Interval {
  startMs: number;
  durationMs: number;
}

export function endOf(interval: Interval): number {
  return interval.startMs + interval.durationMs;
}

/** Time during which at least one interval was under way, so that concurrent work counts once. */
export function busyMs(intervals: readonly Interval[]): number {
  let totalMs = 0;
  let reachedMs = -Infinity;
  for (const interval of intervals.toSorted((a, b) => a.startMs - b.startMs)) {
    totalMs += Math.max(0, endOf(interval) - Math.max(interval.startMs, reachedMs));
    reachedMs = Math.max(reachedMs, endOf(interval));
  }
  return totalMs;
}

/** Recorded times are rounded, so intervals that touch may seem to overlap by this much. */
const ROUNDING_MS = 0.011;

/** The most intervals that follow one another with no overlap. */
export function longestChain(intervals: readonly Interval[]): number {
  let length = 0;
  let reachedMs = -Infinity;
  for (const interval of intervals.toSorted((a, b) => endOf(a) - endOf(b))) {
    if (interval.startMs < reachedMs - ROUNDING_MS) continue;
    length++;
    reachedMs = endOf(interval);
  }
  return length;
}

export function paceOf(intervals: readonly Interval[]): string {
  const waits = longestChain(intervals);
  if (waits === intervals.length) return 'one after another';
  return waits === 1 ? 'all at once' : `overlapping, in ${waits.toLocaleString('en')} waves`;
}

export function roundMs(ms: number): number {
  return Math.round(ms * 1000) / 1000;
}
