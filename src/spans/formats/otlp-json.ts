import { SPAN_KIND, STATUS_ERROR } from '../../recording/span-names';
import { isObject } from '../../recording/validate';
import { type Attributes, Fault, idOf, type Moment, NO_SCOPE, type Scope, type Span, type SpanSink } from '../span';
import { type Container, listOf, textIn } from './json-walker';

const KINDS = new Map<unknown, number>(
  Object.entries(SPAN_KIND).flatMap(([name, kind]): [unknown, number][] => [
    [kind, kind],
    [`${kind}`, kind],
    [`SPAN_KIND_${name.toUpperCase()}`, kind],
  ]),
);

/** The body of an OTLP request, which unlike a file can be nothing else. */
export function exportRequest(sink: SpanSink): Container {
  const refuse = (): never => {
    throw new Fault('is not an OTLP message');
  };
  const list: Container = { open: (key) => (key === '' ? resourceSpans(sink) : refuse()), take: refuse };
  return {
    open: (key) => (key === 'resourceSpans' ? list : undefined),
    take(key, value) {
      if (key === 'resourceSpans' && value !== null) refuse();
    },
  };
}

export function resourceSpans(sink: SpanSink): Container {
  const resource = sink.openResource();
  return {
    open: (key) =>
      key === 'scopeSpans' || key === 'instrumentationLibrarySpans'
        ? listOf(() => scopeSpans(sink, resource))
        : undefined,
    take(key, value) {
      if (key === 'resource' && isObject(value)) sink.describeResource(resource, attributesOf(value.attributes));
    },
  };
}

function scopeSpans(sink: SpanSink, resource: number): Container {
  let scope = NO_SCOPE;
  const spans: Container = { take: (_, span) => sink.add(spanOf(isObject(span) ? span : {}, scope, resource)) };
  return {
    open: (key) => (key === 'spans' ? spans : undefined),
    take(key, value) {
      if ((key === 'scope' || key === 'instrumentationLibrary') && isObject(value))
        scope = { name: textIn(value.name), version: textIn(value.version) };
    },
  };
}

function spanOf(span: Record<string, unknown>, scope: Scope, resource: number): Span {
  const code = isObject(span.status) ? span.status.code : undefined;
  return {
    traceId: idOf(span.traceId, 16),
    spanId: idOf(span.spanId, 8),
    parentId: idOf(span.parentSpanId, 8),
    name: textIn(span.name),
    kind: KINDS.get(span.kind) ?? SPAN_KIND.internal,
    start: momentOf(span.startTimeUnixNano),
    end: momentOf(span.endTimeUnixNano),
    attributes: attributesOf(span.attributes),
    hasFailed: code === STATUS_ERROR || code === 'STATUS_CODE_ERROR',
    scope,
    resource,
  };
}

function momentOf(nanoseconds: unknown): Moment {
  const digits = typeof nanoseconds === 'number' ? nanoseconds.toFixed(0) : textIn(nanoseconds);
  return /^\d{1,20}$/.test(digits) ? [Number(digits.slice(0, -3)), Number(digits.slice(-3))] : [0, 0];
}

/** Lists, maps and bytes are left out, since no attribute that we read is one. */
function attributesOf(list: unknown): Attributes {
  const attributes: Attributes = new Map();
  for (const entry of Array.isArray(list) ? (list as unknown[]) : []) {
    if (!isObject(entry) || typeof entry.key !== 'string' || !isObject(entry.value)) continue;
    const value = entry.value.stringValue ?? entry.value.intValue ?? entry.value.doubleValue ?? entry.value.boolValue;
    setAttribute(attributes, entry.key, value);
  }
  return attributes;
}

export function setAttribute(attributes: Attributes, name: string, value: unknown): void {
  if (typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean') attributes.set(name, value);
}
