import { createHash } from 'node:crypto';
import { groupBy } from '../platform/group-by';
import { type Recording, type Request, requestsByStart } from '../recording/recording';
import type { HttpCallRecord, ProcessRecord, RoundTripRecord, SourceRecord } from '../recording/records';
import { pathOfSource } from '../recording/source-path';
import { OWN, SPAN_KIND, STATUS_ERROR } from '../recording/span-names';
import {
  attributeList,
  callAttributes,
  requestAttributes,
  requestSpanName,
  roundTripAttributes,
  type Values,
} from './otlp-attributes';

type Step = RoundTripRecord | HttpCallRecord;

/** A span as JSON, with its process and the sources that it refers to, by key. */
interface Exported {
  process: number;
  json: string;
  sources: Sources;
}

type Sources = Map<string, SourceRecord>;

/**
 * A recording as one OTLP JSON document, in pieces, since the whole may be too long for one string. Ids follow from
 * the recording, so that a second export adds no spans to a tracing system.
 */
export function otlpReport(recording: Recording): Generator<string> {
  return documentOf(recording, spansOf(recording));
}

/** The same as documents of about `length` characters, each of which stands by itself. */
export function* otlpBatches(recording: Recording, length: number): Generator<{ json: string; spans: number }> {
  let batch: Exported[] = [];
  let room = length;
  const finish = (): { json: string; spans: number } => ({
    json: [...documentOf(recording, batch)].join(''),
    spans: batch.length,
  });
  for (const span of spansOf(recording)) {
    if (span.json.length > room && batch.length > 0) {
      yield finish();
      [batch, room] = [[], length];
    }
    batch.push(span);
    room -= span.json.length;
  }
  if (batch.length > 0) yield finish();
}

function* documentOf(recording: Recording, all: Iterable<Exported>): Generator<string> {
  yield '{"resourceSpans":[';
  for (const [at, [process, spans]] of [...groupBy(all, (span) => span.process)].entries()) {
    const sources: Sources = new Map(spans.flatMap((span) => [...span.sources]));
    const attributes = attributeList(resourceAttributes(recording, recording.processes.get(process), sources));
    yield `${at > 0 ? ',' : ''}{"resource":${JSON.stringify({ attributes })},"scopeSpans":[{"scope":{"name":"roundtrip"},"spans":[`;
    for (const [index, { json }] of spans.entries()) yield index > 0 ? `,${json}` : json;
    yield ']}]}';
  }
  yield ']}\n';
}

function* spansOf(recording: Recording): Generator<Exported> {
  const keys = new Map([...recording.sources.values()].map((source) => [source.id, digest({ ...source, id: 0 }, 16)]));

  function codeAttributes({ stack }: Step, sources: Sources): Values {
    const frames = (recording.stacks.get(stack ?? NaN)?.frames ?? []).flatMap(({ source: id, ...position }) => {
      const [source, key] = [recording.sources.get(id), keys.get(id)];
      if (!source || !key) return [];
      sources.set(key, source);
      const { file } = source;
      return {
        ...position,
        key,
        file,
        path: pathOfSource(recording.header.root, file),
      };
    });
    const [site] = frames;
    return {
      'code.file.path': site?.path,
      'code.line.number': site?.line,
      'code.column.number': site?.column,
      'code.function.name': site?.functionName,
      [OWN.frames]: site && JSON.stringify(frames),
    };
  }

  for (const request of requestsByStart(recording)) {
    const { start, response, lineage, roundTrips, httpCalls } = request;
    const seed = digest([recording.header, start], 32);
    const [, traceId = seed, parentSpanId] = incomingIds(request) ?? [];
    const spanId = digest(seed, 16);
    const steps = [...roundTrips, ...httpCalls];
    const lastEndMs = steps.reduce((last, step) => Math.max(last, step.startMs + step.durationMs), start.startMs);
    // The digest of the answer means nothing without the recording's salt.
    const ends = response ? [{ ...response, answerDigest: undefined, answerEncoding: undefined }] : [];
    const records = JSON.stringify([start, ...lineage, ...ends]);
    const ofRequest = requestAttributes(request);
    const span = {
      traceId,
      spanId,
      parentSpanId,
      name: requestSpanName(request),
      kind: start.kind === 'http' ? SPAN_KIND.server : SPAN_KIND.internal,
      ...timesOf(recording, start.startMs, response?.durationMs ?? lastEndMs - start.startMs),
      attributes: attributeList({ ...ofRequest, [OWN.request]: records }),
      status: statusOf(ofRequest['error.type'] !== undefined),
    };
    yield { process: start.process, json: JSON.stringify(span), sources: new Map() };
    for (const [at, step] of steps.entries()) {
      const sources: Sources = new Map();
      const [name, attributes] =
        step.type === 'roundTrip' ? roundTripAttributes(step, recording) : callAttributes(step);
      const child = {
        traceId,
        spanId: digest([seed, at], 16),
        parentSpanId: spanId,
        name,
        kind: SPAN_KIND.client,
        ...timesOf(recording, step.startMs, step.durationMs),
        attributes: attributeList({
          ...attributes,
          ...codeAttributes(step, sources),
          [OWN.step]: JSON.stringify(step),
        }),
        status: statusOf(attributes['error.type'] !== undefined),
      };
      yield { process: step.process ?? start.process, json: JSON.stringify(child), sources };
    }
  }
}

function resourceAttributes({ notices }: Recording, process: ProcessRecord | undefined, sources: Sources): Values {
  return {
    'service.name': process?.name || 'unknown_service',
    'process.pid': process?.pid || undefined,
    [OWN.process]: JSON.stringify(process),
    [OWN.sources]: JSON.stringify([...sources]),
    [OWN.notices]: notices.length > 0 ? JSON.stringify(notices.map(({ message }) => message)) : undefined,
  };
}

/** Ids of all zeros are not valid. */
function incomingIds({ start }: Request): RegExpExecArray | null {
  return /^[\da-f]{2}-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-/.exec(start.traceparent ?? '');
}

function timesOf({ header }: Recording, startMs: number, durationMs: number): Record<string, string> {
  const microseconds = (ms: number): number => Math.round(ms * 1000);
  const startUs = microseconds(header.startedAtEpochMs) + microseconds(startMs);
  return { startTimeUnixNano: `${startUs}000`, endTimeUnixNano: `${startUs + microseconds(durationMs)}000` };
}

function statusOf(hasFailed: boolean): { code: number } | undefined {
  return hasFailed ? { code: STATUS_ERROR } : undefined;
}

function digest(value: unknown, digits: number): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, digits);
}
