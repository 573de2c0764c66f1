import path from 'node:path';
import { addRecord, emptyRecording, type Recording } from '../recording/recording';
import { type Header, newHeader, type TraceRecord } from '../recording/records';
import { SPAN_KIND } from '../recording/span-names';
import { countGaps, noGaps, noticesOf } from './assembly/gaps';
import { requestsIn } from './assembly/requests';
import { createSpanStore } from './assembly/span-store';
import { recordsOfRequest } from './assembly/to-records';
import { treeOf } from './assembly/tree';
import { createCallSites } from './conventions/call-sites';
import { createQueryReader } from './conventions/database-spans';
import type { Detail } from './conventions/detail';
import { callOf, entryOf, methodOf, scrubName } from './conventions/http-spans';
import { createOwnSpans } from './conventions/own-spans';
import { createServices } from './conventions/services';
import type { PathMap } from './conventions/workspace-paths';
import type { Span, SpanSink } from './span';
import { createTables, type Tables } from './tables';

export interface SpanOptions {
  /** The workspace's folder, under which call sites are sought. */
  root: string;
  pathMaps?: PathMap[];
}

/** Spans from any number of sources, in any order. Each is scrubbed as it is added. */
export interface Spans extends SpanSink {
  /** Of the spans that were added, repeats included. */
  count(): number;
  invalidCount(): number;
  addNotice(message: string): void;
  header(): Header;
  /** Made afresh from all spans so far, since a late span can regroup requests. Ids stay the same from call to call. */
  records(): Generator<TraceRecord>;
  recording(): Recording;
}

export function createSpans({ root, pathMaps = [] }: SpanOptions): Spans {
  const tables = createTables();
  const store = createSpanStore();
  const services = createServices(tables);
  const callSites = createCallSites(root, pathMaps, tables);
  const notices = new Set<string>();
  const addNotice = (message: string): void => void notices.add(message);
  const own = createOwnSpans(tables, callSites, addNotice);
  const queryOf = createQueryReader(tables);
  let count = 0;
  let invalidCount = 0;
  let earliestUs = Infinity;

  function detailOf(span: Span): Detail {
    const { kind, attributes, parentId } = span;
    if (kind === SPAN_KIND.server) return entryOf(span, 'server');
    if (kind === SPAN_KIND.consumer) return entryOf(span, 'consumer');
    const step = queryOf(span) ?? (kind === SPAN_KIND.client ? callOf(span) : undefined);
    if (step?.role === 'query' || step?.role === 'call') step.stack = callSites.stackOf(span);
    if (step || parentId) return step ?? { role: 'plain' };
    return methodOf(attributes) ? entryOf(span, 'server') : { role: 'plain', name: scrubName(span.name) };
  }

  function add(span: Span): boolean {
    if (!isValid(span)) {
      invalidCount++;
      return false;
    }
    const { traceId, spanId, parentId, resource, start, end } = span;
    const ours = own.detailOf(span.attributes);
    if (!ours) services.noteScope(resource, span.scope);
    const durationNs = isMoment(end[0]) ? Math.max(0, (end[0] - start[0]) * 1000 + end[1] - start[1]) : 0;
    store.add(traceId, [count + 1, spanId, parentId, resource, start[0], start[1], durationNs, ours ?? detailOf(span)]);
    count++;
    earliestUs = Math.min(earliestUs, start[0]);
    return true;
  }

  function header(): Header {
    return newHeader(root.replaceAll(path.sep, '/'), '', count > 0 ? Math.floor(earliestUs / 1000) : undefined);
  }

  function* records(): Generator<TraceRecord> {
    const originUs = header().startedAtEpochMs * 1000;
    const written = new Set<number>();
    const gaps = noGaps();
    for (const [traceId, rows] of store.traces()) {
      for (const request of requestsIn(treeOf(rows, originUs, services.processOf))) {
        if (request.root.isMissing) gaps.missingRequests++;
        for (const record of recordsOfRequest(request, traceId, tables)) {
          for (const id of idsIn(record))
            if (id !== undefined && !written.has(id)) yield* tableRecords(id, tables, written);
          if (record.type === 'roundTrip' && request.queries.length > 0)
            countGaps(gaps, record, tables.shape(record.shape));
          yield record;
        }
      }
    }
    for (const message of new Set([...notices, ...noticesOf(gaps, invalidCount, callSites.strayPath())]))
      yield { type: 'notice', message };
  }

  return {
    openResource: services.open,
    describeResource: (resource, attributes) => services.describe(resource, attributes, own.processOf(attributes)),
    add,
    count: () => count,
    invalidCount: () => invalidCount,
    addNotice,
    header,
    records,
    recording() {
      const recording = emptyRecording(header());
      for (const record of records()) addRecord(recording, record);
      return recording;
    },
  };
}

export function isValid({ traceId, spanId, start }: Span): boolean {
  return traceId !== '' && spanId !== '' && isMoment(start[0]);
}

function isMoment(epochUs: number): boolean {
  return epochUs > 0 && Number.isSafeInteger(epochUs);
}

function idsIn(record: TraceRecord): (number | undefined)[] {
  if (record.type === 'roundTrip') return [record.process, record.stack, record.shape];
  if (record.type === 'httpCall') return [record.process, record.stack];
  if (record.type === 'stack') return record.frames.map(({ source }) => source);
  return record.type === 'request' ? [record.process] : [];
}

/** A record of the tables, after those that it refers to. */
function* tableRecords(id: number, tables: Tables, written: Set<number>): Generator<TraceRecord> {
  const record = tables.get(id);
  written.add(id);
  for (const inner of idsIn(record))
    if (inner !== undefined && !written.has(inner)) yield* tableRecords(inner, tables, written);
  yield record;
}
