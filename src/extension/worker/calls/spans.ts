import type { JaegerQuery } from '../../../spans/sources/jaeger';
import type { SpanOptions } from '../../../spans/spans';
import { hold } from '../held-recording';
import { recordingOf, recordings } from '../open-recordings';
import type { Arrivals, Pull } from '../span-sources';

const pulls = new Map<number, Pull>();

export async function openTraces(id: number, files: string[], options: SpanOptions): Promise<void> {
  recordings.set(id, hold(await (await import('../span-sources')).readTraces(files, options)));
}

export async function jaegerServices(url: string): Promise<string[]> {
  return (await import('../span-sources')).jaegerServices(url);
}

export async function pull(id: number, url: string, query: JaegerQuery, options: SpanOptions): Promise<void> {
  const state = { traces: 0, stopping: new AbortController() };
  pulls.set(id, state);
  const { pullTraces } = await import('../span-sources');
  recordings.set(id, hold(await pullTraces(url, query, options, state).finally(() => pulls.delete(id))));
}

export function tracesPulled(id: number): number {
  return pulls.get(id)?.traces ?? 0;
}

export function stopPull(id: number): void {
  pulls.get(id)?.stopping.abort();
}

export async function createForSpans(id: number, options: SpanOptions): Promise<void> {
  const spans = (await import('../span-sources')).createSpans(options);
  recordings.set(id, { ...hold(spans.recording()), feed: { spans } });
}

export async function listen(id: number, port: number): Promise<{ url: string; port: number }> {
  const feed = recordingOf(id).feed!;
  feed.receiver = await (await import('../span-sources')).receive(feed.spans, port);
  return { url: feed.receiver.url, port: feed.receiver.port };
}

export async function nextArrivals(id: number): Promise<Arrivals> {
  const feed = recordings.get(id)?.feed;
  if (!feed?.receiver) return { refusals: [], isClosed: true };
  const arrivals = await feed.receiver.next();
  Object.assign(feed, { hasNews: true, refusal: arrivals.refusals.at(-1) ?? feed.refusal });
  return arrivals;
}

export async function stopListening(id: number): Promise<void> {
  await recordingOf(id).feed?.receiver?.close();
}
