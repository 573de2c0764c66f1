export function median(samples: readonly number[]): number {
  const sorted = samples.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? NaN) + (sorted[Math.ceil(middle)] ?? NaN)) / 2;
}

export async function timeMs(work: () => unknown): Promise<number> {
  const startMs = performance.now();
  await work();
  return performance.now() - startMs;
}

/** Prints a figure beside its limit. A miss fails the benchmark. */
export function expectAtMost(label: string, measured: number, limit: number, unit = ''): void {
  const isMet = measured <= limit;
  console.log(`${isMet ? 'ok  ' : 'MISS'}  ${label}: ${measured.toFixed(2)}${unit} (at most ${limit}${unit})`);
  if (!isMet) process.exitCode = 1;
}
