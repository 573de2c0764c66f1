import type { HttpCallRecord, RequestRecord, RoundTripRecord, TraceRecord, Whereabouts } from '../../recording/records';
import type { Call, Query } from '../conventions/detail';
import type { Tables } from '../tables';
import { countedQueries } from './counted-queries';
import type { Gathered, Step } from './requests';
import { byStart, type Node } from './tree';

/** The records of one request, less the tables that they refer to. Its id is the number of its first span. */
export function* recordsOfRequest(request: Gathered, traceId: string, tables: Tables): Generator<TraceRecord> {
  const { root, queries, calls, ownSteps } = request;
  const { detail, number: id } = root;
  const start = { id, process: root.process.id, startMs: rounded(root.startMs) };
  if (detail.role === 'ownRequest') yield { ...detail.start, ...start };
  else yield { type: 'request', ...start, ...titleOf(root, tables), traceparent: traceparentOf(root, traceId) };

  for (const { detail: own, process, startMs } of ownSteps.sort((a, b) => a.endMs - b.endMs)) {
    const elsewhere = own.record.process === undefined ? undefined : process.id;
    yield { ...own.record, request: id, process: elsewhere, startMs: rounded(startMs) };
  }
  // A digest of a guessable value would give the value away, and a number says as well which were equal.
  const digests = new Map<string, string>();
  for (const [at, step] of countedQueries(queries, tables).entries()) {
    const { identity } = step.node.detail;
    if (identity !== undefined && !digests.has(identity)) digests.set(identity, `${digests.size}`);
    yield roundTripOf(step, root, ownSteps.length + at, identity === undefined ? undefined : digests.get(identity));
  }
  for (const call of calls.sort((a, b) => byStart(a.node, b.node))) if (!call.isCovered) yield httpCallOf(call, root);

  if (detail.role === 'ownRequest') for (const record of detail.rest) yield { ...record, request: id };
  else {
    const status = detail.role === 'server' ? detail.status : undefined;
    const route = detail.role === 'server' && detail.method ? detail.route : undefined;
    yield {
      type: 'response',
      request: id,
      durationMs: rounded(root.endMs - root.startMs),
      status,
      ...(route && { route }),
    };
  }
}

function titleOf(
  { detail }: Node,
  tables: Tables,
): Pick<RequestRecord, 'kind' | 'name' | 'method' | 'url' | 'isSecure'> {
  if (detail.role === 'server' && detail.method)
    return {
      kind: 'http',
      name: detail.name,
      method: detail.method,
      url: detail.url,
      ...(detail.isSecure && { isSecure: true }),
    };
  if (detail.role !== 'query') return { kind: 'job', name: ('name' in detail && detail.name) || 'unnamed' };
  const { command, collection } = tables.shape(detail.shape);
  return { kind: 'job', name: `${command} ${collection}`.trim() };
}

function traceparentOf({ parentId }: Node, traceId: string): string | undefined {
  return parentId ? `00-${traceId}-${parentId}-01` : undefined;
}

function roundTripOf(step: Step<Query>, root: Node, index: number, valuesDigest: string | undefined): RoundTripRecord {
  const { shape, stack, values, listLength, rows, error } = step.node.detail;
  const { request, startMs, durationMs, process, hop } = placeOf(step, root);
  // Spelled out, since spreading costs more than all the rest when there are millions.
  return {
    type: 'roundTrip',
    index,
    request,
    shape,
    stack,
    startMs,
    durationMs,
    process,
    hop,
    values,
    valuesDigest,
    listLength,
    rows,
    error,
  };
}

function httpCallOf(step: Step<Call>, root: Node): HttpCallRecord {
  const { method, url, stack, status, error } = step.node.detail;
  const told = [step.node.detail, step.outer?.node.detail as Call | undefined];
  const { entry, hop: servedBy } = step.served ?? {};
  const service = entry?.process.name ?? told.find((call) => call?.service)?.service;
  const route = entry?.detail.route ?? told.find((call) => call?.route)?.route;
  return { type: 'httpCall', ...placeOf(step, root), stack, method, url, service, route, servedBy, status, error };
}

function placeOf(
  { node, hop }: Step<Query | Call>,
  root: Node,
): Whereabouts & Pick<RoundTripRecord, 'request' | 'startMs' | 'durationMs'> {
  return {
    request: root.number,
    startMs: rounded(node.startMs),
    durationMs: rounded(node.endMs - node.startMs),
    process: hop > 0 || node.process !== root.process ? node.process.id : undefined,
    hop: hop || undefined,
  };
}

function rounded(ms: number): number {
  return Math.round(ms * 1000) / 1000;
}
