import { createHash } from 'node:crypto';
import { nameOf, type Recording, type Request, requestsByStart } from '../recording/recording';
import type { HttpCallRecord, ProcessRecord, RoundTripRecord, SourceRecord } from '../recording/records';
import { pathOfSource } from '../recording/source-path';
import { OWN, SPAN_KIND, STATUS_ERROR } from '../recording/span-names';
import { attributeList, callAttributes, requestAttributes, roundTripAttributes, type Values } from './otlp-attributes';

type Step = RoundTripRecord | HttpCallRecord;

/** The spans of one process, as JSON, and the sources that they refer to. */
interface Resource {
  spans: string[];
  sources: Map<string, SourceRecord>;
}

/**
 * A recording as one OTLP JSON document, in pieces, since the whole may be too long for one string. Ids follow from
 * the recording, so that a second export adds no spans to a tracing system.
 */
export function* otlpReport(recording: Recording): Generator<string> {
  const resources = new Map<number, Resource>();
  const keys = new Map([...recording.sources.values()].map((source) => [source.id, digest({ ...source, id: 0 }, 16)]));

  function resourceOf(process: number): Resource {
    const resource = resources.get(process) ?? { spans: [], sources: new Map() };
    resources.set(process, resource);
    return resource;
  }

  function codeAttributes({ stack }: Step, resource: Resource): Values {
    const frames = (recording.stacks.get(stack ?? NaN)?.frames ?? []).flatMap(({ source: id, ...position }) => {
      const [source, key] = [recording.sources.get(id), keys.get(id)];
      if (!source || !key) return [];
      resource.sources.set(key, source);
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
      name: nameOf(request),
      kind: start.kind === 'http' ? SPAN_KIND.server : SPAN_KIND.internal,
      ...timesOf(recording, start.startMs, response?.durationMs ?? lastEndMs - start.startMs),
      attributes: attributeList({ ...ofRequest, [OWN.request]: records }),
      status: statusOf(ofRequest['error.type'] !== undefined),
    };
    resourceOf(start.process).spans.push(JSON.stringify(span));
    for (const [at, step] of steps.entries()) {
      const resource = resourceOf(step.process ?? start.process);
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
          ...codeAttributes(step, resource),
          [OWN.step]: JSON.stringify(step),
        }),
        status: statusOf(attributes['error.type'] !== undefined),
      };
      resource.spans.push(JSON.stringify(child));
    }
  }

  yield '{"resourceSpans":[';
  for (const [at, [process, { spans, sources }]] of [...resources].entries()) {
    const attributes = attributeList(resourceAttributes(recording, recording.processes.get(process), sources));
    yield `${at > 0 ? ',' : ''}{"resource":${JSON.stringify({ attributes })},"scopeSpans":[{"scope":{"name":"roundtrip"},"spans":[`;
    for (const [index, span] of spans.entries()) yield index > 0 ? `,${span}` : span;
    yield ']}]}';
  }
  yield ']}\n';
}

function resourceAttributes(
  { notices }: Recording,
  process: ProcessRecord | undefined,
  sources: Resource['sources'],
): Values {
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
