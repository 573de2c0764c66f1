import type { FixView, WorstRequest } from '../../report/view/model';

/**
 * The measured time of the round trips that go, plus the latency of each wait that goes.
 * Round trips that ran at once waited together, so batching them saves little latency.
 */
export function savingsOf(
  worst: WorstRequest,
  fix: FixView,
  latencyMs: number,
): { roundTrips: number; estimateMs: number } {
  const roundTrips = Math.max(0, worst.roundTrips - fix.roundTripsLeft);
  const waits = Math.max(0, worst.waits - fix.roundTripsLeft);
  return {
    roundTrips,
    estimateMs: (worst.durationMs * roundTrips) / Math.max(1, worst.roundTrips) + waits * latencyMs,
  };
}
