import type { SpanReader, SpanSink } from '../span';
import { jaegerTrace } from './jaeger-json';
import { type Container, createJsonWalker, listOf } from './json-walker';
import { resourceSpans } from './otlp-json';

/** Reads OTLP's JSON and Jaeger's: one document, one on each line, or a list of them. */
export function createJsonReader(sink: SpanSink): SpanReader {
  function document(): Container {
    const trace = jaegerTrace(sink);
    return {
      open(key) {
        // Tempo says `batches`, and Jaeger's newer API wraps OTLP in `result`.
        if (key === 'resourceSpans' || key === 'batches') return listOf(() => resourceSpans(sink));
        if (key === '' || key === 'result') return document();
        return key === 'data' ? listOf(() => jaegerTrace(sink)) : trace.open?.(key);
      },
      take: trace.take,
    };
  }
  return createJsonWalker(listOf(document));
}
