import { nameOf, type Request } from '../../recording/recording';
import type { RoundTripRecord } from '../../recording/records';
import { isReplay } from '../../recording/replay-mark';
import { busyMs, endOf, type Interval, roundMs } from './intervals';
import type { RequestRow } from './model';

export function requestRow(request: Request): RequestRow {
  const { start, response, roundTrips } = request;
  return {
    id: start.id,
    name: nameOf(request),
    url: start.url,
    ...(isReplay(start.traceparent) && { isReplay: true }),
    status: statusOf(request),
    startMs: start.startMs,
    roundTrips: roundTrips.length,
    databaseMs: roundMs(busyMs(roundTrips.map(afterPoolWait))),
    totalMs: roundMs(response?.durationMs ?? spanOf(request)),
  };
}

/** From the request's start to the end of its last work. */
export function spanOf({ start, response, roundTrips, httpCalls }: Request): number {
  const later = (endMs: number, interval: Interval): number => Math.max(endMs, endOf(interval));
  const respondedMs = start.startMs + (response?.durationMs ?? 0);
  return httpCalls.reduce(later, roundTrips.reduce(later, respondedMs)) - start.startMs;
}

function afterPoolWait({ startMs, durationMs, poolWaitMs = 0 }: RoundTripRecord): Interval {
  return { startMs: startMs + poolWaitMs, durationMs: durationMs - poolWaitMs };
}

function statusOf({ start, response }: Request): string {
  if (response?.aborted) return 'aborted';
  if (start.kind === 'job') return 'job';
  return response ? String(response.status ?? 'done') : 'pending';
}
