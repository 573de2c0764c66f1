import { performance } from 'node:perf_hooks';

/** Bound now, since an app's tests may fake the clock. */
export const now: () => number = performance.now.bind(performance);

export function roundMs(ms: number): number {
  return Math.round(ms * 1000) / 1000;
}
