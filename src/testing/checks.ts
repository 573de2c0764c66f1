import { AssertionError } from 'node:assert';
import { createRequire } from 'node:module';
import type { Modules } from '../agent/modules';
import { type Recording, requestsByStart } from '../recording/recording';
import { counted } from '../report/words';
import type { Counted, RoundTrip } from './counted';
import type * as Loops from './loops';
import { recordBlock } from './record-block';

const MOST_LISTED = 10;
const NOTHING_RECORDED = `The block made no round trip, so nothing was checked. The usual causes:
  - It does not await or return its work.
  - The app runs in another process or thread, or its driver is mocked or bundled.
If none is what you expect, use assertMaxRoundTrips(0, block).`;

export async function countRoundTrips<Result>(
  block: () => Result,
  modules: Modules,
): Promise<Counted<Awaited<Result>>> {
  const { result, recording } = await recordBlock(block, modules);
  const roundTrips = roundTripsOf(recording);
  return { result, count: roundTrips.length, roundTrips };
}

export async function assertMaxRoundTrips<Result>(
  budget: number,
  block: () => Result,
  modules: Modules,
): Promise<Awaited<Result>> {
  if (!Number.isInteger(budget) || budget < 0) {
    throw new TypeError(`The budget must be a whole number of round trips, and is ${String(budget)}.`);
  }
  const { result, recording } = await recordBlock(block, modules);
  const roundTrips = roundTripsOf(recording);
  if (roundTrips.length === 0 && budget > 0) fail(NOTHING_RECORDED);
  if (roundTrips.length <= budget) return result;
  const heading = `Expected at most ${counted(budget, 'round trip')}, and the block made ${roundTrips.length}.`;
  return fail(heading, tallyOf(roundTrips), ...loopsIn(recording));
}

export async function assertNoNPlusOne<Result>(block: () => Result, modules: Modules): Promise<Awaited<Result>> {
  const { result, recording } = await recordBlock(block, modules);
  if (roundTripsOf(recording).length === 0) fail(NOTHING_RECORDED);
  const loops = loopsIn(recording);
  return loops.length > 0 ? fail(`Expected no N+1 loop, and found ${loops.length}.`, ...loops) : result;
}

function roundTripsOf(recording: Recording): RoundTrip[] {
  const all = requestsByStart(recording).flatMap(({ roundTrips }) => roundTrips);
  return all
    .sort((a, b) => a.startMs - b.startMs)
    .map(({ shape, stack = NaN }) => {
      const { collection = '', command = '', operation = command } = recording.shapes.get(shape) ?? {};
      const [frame] = recording.stacks.get(stack)?.frames ?? [];
      const callSite = frame && `${recording.sources.get(frame.source)?.file}:${frame.line}`;
      return { collection, operation, ...(callSite && { callSite }) };
    });
}

function tallyOf(roundTrips: RoundTrip[]): string {
  const counts = new Map<string, number>();
  for (const { collection, operation, callSite } of roundTrips) {
    const label = `${collection || 'db'}.${operation}${callSite ? ` at ${callSite}` : ''}`;
    counts.set(label, (counts.get(label) ?? 0) + 1);
  }
  const lines = [...counts].sort((a, b) => b[1] - a[1]).map(([label, count]) => `${`${count}`.padStart(5)} × ${label}`);
  return [...lines.slice(0, MOST_LISTED), ...(lines.length > MOST_LISTED ? ['        …'] : [])].join('\n');
}

/** The compiler is a bundle of its own, which a budget that holds never loads. */
function loopsIn(recording: Recording): string[] {
  return (createRequire(__filename)('./testing-loops.js') as typeof Loops).describeLoops(recording);
}

function fail(...paragraphs: string[]): never {
  throw new AssertionError({ message: paragraphs.join('\n\n'), operator: 'fail', stackStartFn: fail });
}
