import { SPAN_KIND } from '../../recording/span-names';
import { isObject } from '../../recording/validate';
import { type Attributes, idOf, type Span, type SpanSink, textOf } from '../span';
import { type Container, textIn } from './json-walker';
import { setAttribute } from './otlp-json';

const KINDS = new Map<unknown, number>(Object.entries(SPAN_KIND));

/** One trace, as Jaeger's query API and the download button of its pages give it. */
export function jaegerTrace(sink: SpanSink): Container {
  const resources = new Map<unknown, number>();

  function resourceOf(processId: unknown): number {
    const resource = resources.get(processId) ?? sink.openResource();
    resources.set(processId, resource);
    return resource;
  }

  function describe(resource: number, process: unknown): number {
    if (isObject(process))
      sink.describeResource(resource, tagsOf(process.tags).set('service.name', textIn(process.serviceName)));
    return resource;
  }

  function takeSpan(_: string, value: unknown): void {
    const span = isObject(value) ? value : {};
    sink.add(spanOf(span, span.process ? describe(sink.openResource(), span.process) : resourceOf(span.processID)));
  }

  return {
    open: (key) => (key === 'spans' ? { take: takeSpan } : undefined),
    take(key, value) {
      if (key !== 'processes' || !isObject(value)) return;
      for (const [id, process] of Object.entries(value)) describe(resourceOf(id), process);
    },
  };
}

function spanOf(span: Record<string, unknown>, resource: number): Span {
  const attributes = tagsOf(span.tags);
  const traceId = idOf(span.traceID, 16);
  // Links to other traces are references too.
  const references = objectsIn(span.references).filter(
    ({ traceID }) => !traceID || traceID === span.traceID || idOf(traceID, 16) === traceId,
  );
  const parent = references.find(({ refType }) => refType === 'CHILD_OF') ?? references[0];
  const startUs = wholeOf(span.startTime);
  return {
    traceId,
    spanId: idOf(span.spanID, 8),
    parentId: idOf(parent?.spanID ?? span.parentSpanID, 8),
    name: textIn(span.operationName),
    kind: KINDS.get(attributes.get('span.kind')) ?? SPAN_KIND.internal,
    start: [startUs, 0],
    end: [startUs + wholeOf(span.duration), 0],
    attributes,
    hasFailed: textOf(attributes, 'error') === 'true' || attributes.get('otel.status_code') === 'ERROR',
    scope: {
      name: textOf(attributes, 'otel.scope.name', 'otel.library.name') ?? '',
      version: textOf(attributes, 'otel.scope.version', 'otel.library.version') ?? '',
    },
    resource,
  };
}

function tagsOf(tags: unknown): Attributes {
  const attributes: Attributes = new Map();
  if (Array.isArray(tags))
    for (const tag of tags) if (isObject(tag)) setAttribute(attributes, textIn(tag.key), tag.value);
  return attributes;
}

function objectsIn(list: unknown): Record<string, unknown>[] {
  return Array.isArray(list) ? list.filter(isObject) : [];
}

function wholeOf(value: unknown): number {
  return typeof value === 'number' || typeof value === 'string' ? Math.round(Number(value)) || 0 : 0;
}
