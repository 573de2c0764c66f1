import Module from 'node:module';
import type * as Checks from './checks';
import type { Counted } from './counted';

export type { Counted, RoundTrip } from './counted';

/** Runs `block`, and counts its round trips, with those of the requests that it sends to a server in this process. */
export function countRoundTrips<Result>(block: () => Result): Promise<Counted<Awaited<Result>>> {
  return checks().countRoundTrips(block, require.cache);
}

/**
 * Runs `block` and returns its result. Fails if it makes more than `budget` round trips, and also if it makes none,
 * unless the budget is 0: that usually means that the work happened somewhere else.
 */
export function assertMaxRoundTrips<Result>(budget: number, block: () => Result): Promise<Awaited<Result>> {
  return checks().assertMaxRoundTrips(budget, block, require.cache);
}

/** Runs `block` and returns its result. Fails if it reads or writes once per row, or makes no round trip at all. */
export function assertNoNPlusOne<Result>(block: () => Result): Promise<Awaited<Result>> {
  return checks().assertNoNPlusOne(block, require.cache);
}

/**
 * Jest gives each test file its own globals and modules, and a `Module` that extends Node's. The agent has to live
 * outside, once for the process, and is shown the test file's modules through `require.cache`.
 */
function checks(): typeof Checks {
  const parent = Object.getPrototypeOf(Module) as Partial<typeof Module>;
  return (parent.createRequire ?? Module.createRequire)(__filename)('./testing-checks.js') as typeof Checks;
}
