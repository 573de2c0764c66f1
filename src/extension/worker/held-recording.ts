import { isReplay } from '../../recording/replay-mark';
import { addRecord, type Recording, type Request } from '../../recording/recording';
import type { TraceRecord } from '../../recording/records';
import type { ExchangeEntry } from '../../recording/spool';
import type { RequestRow } from '../../report/view/model';
import { requestRow } from '../../report/view/request-row';
import { type Exchanges, keepExchange, noExchanges } from './exchanges';

/** A live recording keeps its newest requests, up to both of these. */
export const LIMITS = { requests: 5000, roundTrips: 200_000 };
/** Dropping a tenth at a time spares the panel a whole new list at every request. */
const KEPT_SHARE = 0.9;

/** A recording, with what it takes to tell a viewer only what has changed. */
export interface HeldRecording {
  recording: Recording;
  revision: number;
  /** The last revision at which requests were removed. */
  removedAt: number;
  /** By request. The row is made when it is first asked for. */
  changes: Map<number, { revision: number; row?: RequestRow }>;
  droppedRequests: number;
  exchanges: Exchanges;
  isScan?: boolean;
}

export function hold(recording: Recording): HeldRecording {
  const changes = new Map([...recording.requests.keys()].map((id) => [id, { revision: 1 }]));
  return { recording, revision: 1, removedAt: 1, changes, droppedRequests: 0, exchanges: noExchanges() };
}

export function append(held: HeldRecording, records: TraceRecord[], exchanges: ExchangeEntry[] = []): void {
  const revision = ++held.revision;
  for (const record of records) {
    addRecord(held.recording, record);
    const id = record.type === 'request' ? record.id : 'request' in record ? record.request : undefined;
    if (id !== undefined && held.recording.requests.has(id)) held.changes.set(id, { revision });
  }
  dropOldest(held);
  for (const exchange of exchanges) {
    const request = held.recording.requests.get(exchange.request);
    if (request && !isReplay(request.start.traceparent)) keepExchange(held.exchanges, exchange);
  }
}

/** Late spans can regroup requests, so their recording is made anew. A viewer is still told only what differs. */
export function replace(held: HeldRecording, recording: Recording): void {
  const revision = ++held.revision;
  const outline = (request?: Request): string =>
    JSON.stringify(request && [request.start, request.response, request.roundTrips.length, request.httpCalls.length]);
  for (const [id, request] of recording.requests) {
    if (outline(request) !== outline(held.recording.requests.get(id))) held.changes.set(id, { revision });
  }
  for (const id of held.changes.keys()) {
    if (!recording.requests.has(id) && held.changes.delete(id)) held.removedAt = revision;
  }
  held.recording = recording;
}

export function clear(held: HeldRecording): void {
  held.recording.requests.clear();
  held.recording.notices = [];
  held.changes.clear();
  held.exchanges = noExchanges();
  held.droppedRequests = 0;
  held.removedAt = ++held.revision;
}

export function rowsSince({ recording, changes }: HeldRecording, revision: number): RequestRow[] {
  return [...changes]
    .filter(([, change]) => change.revision > revision)
    .map(([id, change]) => (change.row ??= requestRow(recording.requests.get(id)!)));
}

function dropOldest(held: HeldRecording): void {
  const { requests } = held.recording;
  let steps = 0;
  for (const { roundTrips, httpCalls } of requests.values()) steps += roundTrips.length + httpCalls.length;
  const isOver = (share: number): boolean =>
    requests.size > LIMITS.requests * share || steps > LIMITS.roundTrips * share;
  if (!isOver(1)) return;

  for (const [id, { roundTrips, httpCalls }] of requests) {
    if (!isOver(KEPT_SHARE)) break;
    steps -= roundTrips.length + httpCalls.length;
    requests.delete(id);
    held.changes.delete(id);
    held.droppedRequests++;
  }
  held.removedAt = held.revision;
}
