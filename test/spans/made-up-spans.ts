// Spans for the cases that the real SDKs in these tests do not send.
import { createRequire } from 'node:module';
import path from 'node:path';
import { tracedServices } from '../../scripts/lib/app-packages';
import { groupBy } from '../../src/platform/group-by';
import { formatRecords, parseRecording } from '../../src/recording/file-format';
import { SPAN_KIND } from '../../src/recording/span-names';
import { createJsonReader } from '../../src/spans/formats/json';
import { createSpans, type SpanOptions, type Spans } from '../../src/spans/spans';

export interface MadeUp {
  id: number;
  parent?: number;
  trace?: number;
  kind?: keyof typeof SPAN_KIND;
  name?: string;
  /** Start and end, in milliseconds. */
  at?: [number, number];
  service?: string;
  scope?: string;
  hasFailed?: boolean;
  attributes?: Record<string, string | number>;
}

const EPOCH_US = Date.parse('2026-03-01T00:00Z') * 1000;
const hex = (id: number, bytes: number) => id.toString(16).padStart(bytes * 2, '0');
const microseconds = (ms: number) => EPOCH_US + Math.round(ms * 1000);

export function request(id: number, route = '/', more: Partial<MadeUp> = {}): MadeUp {
  const attributes = { 'http.request.method': 'GET', 'url.path': route, 'http.route': route };
  return { id, kind: 'server', at: [0, 1000], attributes, ...more };
}

export function query(id: number, text = `SELECT * FROM users WHERE id = ${id}`, more: Partial<MadeUp> = {}): MadeUp {
  return { id, parent: 1, attributes: { 'db.system.name': 'postgresql', 'db.query.text': text }, ...more };
}

/** A request with so many queries. */
export function page(queries: number, trace = 1): MadeUp[] {
  return [
    request(1, '/', { trace }),
    ...Array.from({ length: queries }, (_, at) => query(at + 2, undefined, { trace })),
  ];
}

function completed(span: MadeUp) {
  const { id, parent, trace = 1, kind = 'client', name = '', service = 'shop', scope = 'tests', hasFailed } = span;
  return {
    id,
    parent,
    trace,
    kind,
    name,
    at: span.at ?? [id * 3, id * 3 + 2],
    service,
    scope,
    hasFailed,
    attributes: span.attributes ?? {},
  } as const;
}

/** `encodeId` turns hex into what the encoding wants. */
export function otlpMessage(spans: MadeUp[], encodeId: (id: string) => unknown = (id) => id) {
  const listOf = (attributes: object) =>
    Object.entries(attributes).map(([key, value]) => ({
      key,
      value: typeof value === 'number' ? { intValue: `${value}` } : { stringValue: value },
    }));
  const fieldsOf = (span: ReturnType<typeof completed>) => ({
    traceId: encodeId(hex(span.trace, 16)),
    spanId: encodeId(hex(span.id, 8)),
    parentSpanId: span.parent && encodeId(hex(span.parent, 8)),
    name: span.name,
    kind: SPAN_KIND[span.kind],
    startTimeUnixNano: `${microseconds(span.at[0])}000`,
    endTimeUnixNano: `${microseconds(span.at[1])}000`,
    attributes: listOf(span.attributes),
    status: span.hasFailed ? { code: 2, message: 'hush-message' } : {},
  });
  const resourceSpans = [...groupBy(spans.map(completed), ({ service }) => service)].map(([service, ofService]) => ({
    resource: { attributes: listOf({ 'service.name': service }) },
    scopeSpans: [...groupBy(ofService, ({ scope }) => scope)].map(([name, ofScope]) => ({
      scope: { name },
      spans: ofScope.map(fieldsOf),
    })),
  }));
  return { resourceSpans };
}

export const otlpJson = (spans: MadeUp[]) => JSON.stringify(otlpMessage(spans));

/** The classes that OpenTelemetry generates from the protocol's definition, so that we do not check our own reading of it. */
export const protocol = createRequire(path.join(tracedServices(), 'package.json'))(
  '@opentelemetry/otlp-transformer/build/src/generated/root',
).opentelemetry.proto.collector.trace.v1;

export function otlpProtobuf(spans: MadeUp[]): Buffer {
  const { ExportTraceServiceRequest: Request } = protocol;
  return Buffer.from(Request.encode(Request.fromObject(otlpMessage(spans, (id) => Buffer.from(id, 'hex')))).finish());
}

/** Of one trace. */
export function jaegerTrace(madeUp: MadeUp[]) {
  const all = madeUp.map(completed);
  const traceID = all[0]?.trace.toString(16);
  const spans = all.map(({ id, parent, name, kind, at, attributes, scope, service, hasFailed }) => ({
    traceID,
    spanID: hex(id, 8),
    operationName: name,
    references: parent ? [{ refType: 'CHILD_OF', traceID, spanID: hex(parent, 8) }] : [],
    startTime: microseconds(at[0]),
    duration: microseconds(at[1]) - microseconds(at[0]),
    tags: Object.entries({ ...attributes, 'span.kind': kind, 'otel.scope.name': scope, error: hasFailed }).map(
      ([key, value]) => ({ key, value }),
    ),
    processID: service,
  }));
  const processes = Object.fromEntries(all.map(({ service }) => [service, { serviceName: service, tags: [] }]));
  return { traceID, spans, processes };
}

export const noSpans = (options: Partial<SpanOptions> = {}) => createSpans({ root: __dirname, ...options });

export function add(madeUp: MadeUp[], spans = noSpans()): Spans {
  const reader = createJsonReader(spans);
  // One at a time, so that they arrive in this order.
  for (const span of madeUp) reader.push(Buffer.from(otlpJson([span])));
  reader.finish();
  return spans;
}

/** As saved and opened again, so that a record that is not valid shows as a notice of damage. */
export function saved(spans: Spans) {
  const text = [...formatRecords(spans.header(), spans.records())].join('');
  const recording = parseRecording(text, 'it');
  const requests = [...recording.requests.values()];
  const notices = recording.notices.map(({ message }) => message).join('\n');
  if (notices.includes('is damaged at line')) throw new Error(`${notices}\n${text}`);
  const counts = requests.map(({ start, roundTrips }) => `${start.name}: ${roundTrips.length}`).sort();
  return { text, recording, requests, notices, counts };
}
