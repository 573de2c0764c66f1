import { deserialize } from 'node:v8';
import { emptyRecording, type Recording } from '../../../recording/recording';
import type { JaegerQuery } from '../../../spans/sources/jaeger';
import type { SpanOptions } from '../../../spans/spans';
import { hold, replace } from '../held-recording';
import { recordings } from '../open-recordings';
import type { Pull } from '../span-sources';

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

/** Puts what `packSpans` gave in the place of a recording. `updates` counts those before, which a new worker lacks. */
export function showSpans(id: number, packed: Uint8Array, updates: number): void {
  const { recording, refusal } = deserialize(packed) as { recording: Recording; refusal?: string };
  const held = recordings.get(id) ?? {
    ...hold(emptyRecording(recording.header)),
    revision: updates,
    removedAt: updates + 1,
  };
  replace(held, recording);
  recordings.set(id, Object.assign(held, { refusal }));
}
