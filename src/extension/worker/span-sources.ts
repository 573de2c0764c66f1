// Spans are read, received and pulled here, and held until a recording is made of them.
import { readRecordingFile } from '../../collector/recording-file';
import type { Recording } from '../../recording/recording';
import { type JaegerQuery, jaegerServices, pullFromJaeger } from '../../spans/sources/jaeger';
import { listen } from '../../spans/sources/listen';
import { isRecordingFile, readSpanFile } from '../../spans/sources/read-file';
import { createSpans, type SpanOptions, type Spans } from '../../spans/spans';

/** What has come to a receiver since it was last asked. */
export interface Arrivals {
  refusals: string[];
  isClosed: boolean;
}

export interface Receiver {
  url: string;
  port: number;
  /** Waits until something has come. */
  next(): Promise<Arrivals>;
  close(): Promise<void>;
}

export interface Pull {
  traces: number;
  stopping: AbortController;
}

const MOST_REFUSALS = 10;

export { createSpans, jaegerServices };

export async function readTraces(files: string[], options: SpanOptions): Promise<Recording> {
  const [only, second] = files;
  if (only && !second && (await isRecordingFile(only))) return readRecordingFile(only);
  const spans = createSpans(options);
  for (const file of files) await readSpanFile(file, spans);
  return spans.recording();
}

/** Once it is stopped, it gives what has come so far. */
export async function pullTraces(
  url: string,
  query: JaegerQuery,
  options: SpanOptions,
  pull: Pull,
): Promise<Recording> {
  const spans = createSpans(options);
  const onProgress = (traces: number): void => void (pull.traces = traces);
  await pullFromJaeger(url, query, spans, { signal: pull.stopping.signal, onProgress });
  return spans.recording();
}

export async function receive(spans: Spans, port: number): Promise<Receiver> {
  const refusals: string[] = [];
  let isClosed = false;
  let wake = (): void => undefined;
  const nextWake = (): Promise<void> => new Promise((resolve) => (wake = resolve));
  let woken = nextWake();
  const server = await listen(spans, {
    port,
    onSpans: () => wake(),
    onRefusal(message) {
      if (refusals.length < MOST_REFUSALS) refusals.push(message);
      wake();
    },
  });
  return {
    url: server.url,
    port: server.port,
    async next() {
      if (!isClosed) await woken;
      woken = nextWake();
      return { refusals: refusals.splice(0), isClosed };
    },
    async close() {
      await server.close();
      isClosed = true;
      wake();
    },
  };
}
