// These are called in a worker of their own, so that an analysis that crashes takes no span with it.
import { serialize } from 'node:v8';
import { InputError } from '../../../platform/input-error';
import type { SpanOptions, Spans } from '../../../spans/spans';
import type { Arrivals, Receiver } from '../span-sources';

let feed: { spans: Spans; receiver?: Receiver; refusal?: string } | undefined;

export async function startSpans(options: SpanOptions): Promise<void> {
  feed = { spans: (await import('../span-sources')).createSpans(options) };
}

export async function listen(port: number): Promise<{ url: string; port: number }> {
  const receiver = await (await import('../span-sources')).receive(present().spans, port);
  present().receiver = receiver;
  return { url: receiver.url, port: receiver.port };
}

export async function nextArrivals(): Promise<Arrivals> {
  const own = present();
  const arrivals = (await own.receiver?.next()) ?? { refusals: [], isClosed: true };
  own.refusal = arrivals.refusals.at(-1) ?? own.refusal;
  return arrivals;
}

/** As bytes, which the editor's own thread passes on without reading them. */
export function packSpans(): Uint8Array {
  return serialize({ recording: present().spans.recording(), refusal: present().refusal });
}

export async function stopListening(): Promise<void> {
  await feed?.receiver?.close();
}

function present(): NonNullable<typeof feed> {
  if (!feed) throw new InputError('The spans are no longer at hand.');
  return feed;
}
