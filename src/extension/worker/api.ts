import { writeFile } from 'node:fs/promises';
import type { Server } from '../../collector/follow';
import { readRecordingFile, writeRecordingFile } from '../../collector/recording-file';
import { planReplay } from '../../collector/verify/plan';
import { replay } from '../../collector/verify/replay';
import { isReplay } from '../../collector/verify/replay-mark';
import type { QueryPlan } from '../../explain/explain';
import { InputError } from '../../platform/input-error';
import { isRunning } from '../../platform/is-running';
import { causeOf } from '../../platform/system-error';
import type { FixPlan } from '../../refactor/fix';
import { htmlReport } from '../../report/html';
import { verificationView, type VerificationView } from '../../report/verification';
import { commandText, isMongoQuery } from '../../report/view/command-text';
import { improvementsOf } from '../../report/view/improvements';
import type { FindingCard, RequestDetail } from '../../report/view/model';
import { requestDetail } from '../../report/view/request-detail';
import { emptyRecording } from '../../trace/recording';
import { type Header, newHeader, type TraceRecord } from '../../trace/records';
import type { ExchangeEntry } from '../../trace/spool';
import { withoutValues } from '../../trace/without-values';
import type { JaegerQuery } from '../../tracing/jaeger';
import type { SpanOptions, Spans } from '../../tracing/spans';
import type { Overview } from '../../webview/messages';
import { readViewer } from '../../workspace/viewer-files';
import type { Analysis, PlanOrder, Sources } from './analysis';
import { keepExchange } from './exchanges';
import { append, clear, type HeldRecording, hold, LIMITS, replace, rowsSince } from './held-recording';
import type { Arrivals, Pull, Receiver } from './traces';

interface Analysed extends HeldRecording {
  analysis?: Analysis & { revision: number; sourceRevision: number };
  /** For the listener's recording: the spans that it is made of, and whether more have come since. */
  feed?: { spans: Spans; receiver?: Receiver; hasNews?: boolean; refusal?: string };
}

const ANSWER_WITHIN_MS = 60_000;

const recordings = new Map<number, Analysed>();
const pulls = new Map<number, Pull>();
let verifying: AbortController | undefined;
let sourceRevision = 0;
let sources: Sources = { folders: [], texts: new Map() };

export function setSources(current: Sources): void {
  sources = current;
  sourceRevision++;
}

export function create(id: number, header: Header): void {
  recordings.set(id, hold(emptyRecording(header)));
}

/** Takes over a recording as the last worker had it, so that a viewer's revision still holds. */
export function restore(id: number, held: HeldRecording): void {
  recordings.set(id, held);
}

/** A scan is held as a recording without requests, whose findings come from the source. */
export function createScan(id: number, root: string): void {
  create(id, newHeader(root));
  get(id).isScan = true;
}

export async function open(id: number, file: string): Promise<void> {
  recordings.set(id, hold(await readRecordingFile(file)));
}

export async function openTraces(id: number, files: string[], options: SpanOptions): Promise<void> {
  recordings.set(id, hold(await (await import('./traces')).readTraces(files, options)));
}

export async function jaegerServices(url: string): Promise<string[]> {
  return (await import('./traces')).jaegerServices(url);
}

export async function pull(id: number, url: string, query: JaegerQuery, options: SpanOptions): Promise<void> {
  const state = { traces: 0, stopping: new AbortController() };
  pulls.set(id, state);
  const { pullTraces } = await import('./traces');
  recordings.set(id, hold(await pullTraces(url, query, options, state).finally(() => pulls.delete(id))));
}

export function tracesPulled(id: number): number {
  return pulls.get(id)?.traces ?? 0;
}

export function stopPull(id: number): void {
  pulls.get(id)?.stopping.abort();
}

export async function createForSpans(id: number, options: SpanOptions): Promise<void> {
  const spans = (await import('./traces')).createSpans(options);
  recordings.set(id, { ...hold(spans.recording()), feed: { spans } });
}

export async function listen(id: number, port: number): Promise<{ url: string; port: number }> {
  const feed = get(id).feed!;
  feed.receiver = await (await import('./traces')).receive(feed.spans, port);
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
  await get(id).feed?.receiver?.close();
}

export function close(id: number): void {
  recordings.delete(id);
}

export function addRecords(id: number, records: TraceRecord[], exchanges: ExchangeEntry[] = []): void {
  const held = get(id);
  append(held, records);
  for (const exchange of exchanges) {
    const request = held.recording.requests.get(exchange.request);
    if (request && !isReplay(request.start.traceparent)) keepExchange(held.exchanges, exchange);
  }
}

export function clearRequests(id: number): void {
  clear(get(id));
  get(id).analysis = undefined;
}

/** Brings the findings up to date with the requests and the source. */
export async function analyse(id: number): Promise<{ cards: FindingCard[]; requests: number; isTraced: boolean }> {
  const { cards } = await analysisOf(id);
  const { requests, processes } = get(id).recording;
  return { cards, requests: requests.size, isTraced: [...processes.values()].some(({ isFromSpans }) => isFromSpans) };
}

/** With the findings of the last analysis, so that a first screen need not wait for the compiler. */
export function overview(id: number, sinceRevision: number): Overview {
  const held = get(id);
  const { recording, analysis, droppedRequests, feed } = held;
  const isWhole = sinceRevision < held.removedAt;
  const cards = analysis?.cards ?? [];
  const changed = cards.filter(({ isStale }) => isStale);
  const apps = [...recording.processes.values()].filter(({ versions }) => 'mongodb' in versions);
  const [requests, roundTrips] = [LIMITS.requests, LIMITS.roundTrips].map((limit) => limit.toLocaleString('en'));
  const dropped = `The oldest requests have been dropped. A live recording keeps up to ${requests} requests and ${roundTrips} round trips.`;
  const notices = [...(analysis?.problems ?? []), ...recording.notices.map(({ message }) => message)];
  if (feed?.refusal) notices.unshift(feed.refusal);
  return {
    revision: held.revision,
    isWhole,
    rows: rowsSince(held, isWhole ? 0 : sinceRevision),
    cards,
    analysed: analysis && {
      sourceRevision: analysis.sourceRevision,
      behind: rowsSince(held, analysis.revision).map((row) => row.id),
    },
    improvements: changed.length > 0 ? improvementsOf(rowsSince(held, 0), changed) : [],
    processes: [...new Set(apps.map(({ name }) => name))],
    notices: [...new Set(droppedRequests > 0 ? [dropped, ...notices] : notices)],
  };
}

export function detail(id: number, requestId: number): RequestDetail | undefined {
  const { recording, analysis } = get(id);
  const request = recording.requests.get(requestId);
  return request && requestDetail(recording, request, analysis?.findings ?? [], analysis?.source);
}

export function command(id: number, requestId: number, index: number): string | undefined {
  const { recording } = get(id);
  const roundTrip = recording.requests.get(requestId)?.roundTrips.find((candidate) => candidate.index === index);
  const shape = roundTrip && recording.shapes.get(roundTrip.shape);
  return shape && commandText(shape, roundTrip);
}

export async function explain(id: number, requestId: number, index: number, uri: string): Promise<QueryPlan> {
  const { recording } = get(id);
  const roundTrips = recording.requests.get(requestId)?.roundTrips ?? [];
  const opener = roundTrips.find((candidate) => candidate.index === index)?.cursorOf ?? index;
  const roundTrip = roundTrips.find((candidate) => candidate.index === opener);
  const shape = roundTrip && recording.shapes.get(roundTrip.shape);
  if (!shape) throw new InputError('That round trip is no longer in the recording.');
  if (!isMongoQuery(shape)) throw new InputError('Explain takes only MongoDB queries whose text was recorded.');
  return (await import('../../explain/explain')).explain(uri, shape, roundTrip);
}

/** Plans against `texts`, the open documents, in place of the files on disk. */
export async function plan(
  id: number,
  order: PlanOrder,
  texts: Sources['texts'],
  isTrusted: boolean,
): Promise<FixPlan> {
  const [{ planOrder }, { laidOut }] = await Promise.all([import('./analysis'), import('../../workspace/lay-out')]);
  return laidOut(planOrder(get(id), { ...sources, texts }, order), isTrusted ? sources.folders : []);
}

/** Replays the reads of one recording on `servers`, whose processes write to the live one. Undefined if cancelled. */
export async function verify(id: number, liveId: number, servers: Server[]): Promise<VerificationView | undefined> {
  const { recording, exchanges } = get(id);
  const { signal } = (verifying = new AbortController());
  const plan = planReplay(
    recording,
    exchanges.byRequest,
    servers.map(({ pid }) => pid),
  );
  const app = { recording: get(liveId).recording, servers: () => servers.filter(({ pid }) => isRunning(pid)) };
  try {
    return verificationView(await replay(plan, recording, app, { headers: [], timeoutMs: ANSWER_WITHIN_MS, signal }));
  } catch (error) {
    if (signal.aborted) return undefined;
    throw error;
  }
}

export function cancelVerify(): void {
  verifying?.abort();
}

export async function save(id: number, file: string): Promise<void> {
  await writeRecordingFile(file, get(id).recording);
}

export async function exportHtml(id: number, file: string, hasValues: boolean, title: string): Promise<void> {
  const { findings, source } = await analysisOf(id);
  const recording = hasValues ? get(id).recording : withoutValues(get(id).recording);
  const html = htmlReport({ title, recording, findings, source, viewer: readViewer(__dirname) });
  await writeFile(file, html, { mode: 0o600 }).catch((error: unknown) => {
    throw new InputError(`Cannot write ${file}: ${causeOf(error)}.`);
  });
}

async function analysisOf(id: number): Promise<Analysis> {
  const { analyseRecording } = await import('./analysis');
  const held = get(id);
  if (held.feed?.hasNews) {
    held.feed.hasNews = false;
    replace(held, held.feed.spans.recording());
    held.analysis = undefined;
  }
  held.analysis = {
    ...analyseRecording(held, sources, held.analysis),
    revision: held.revision,
    sourceRevision,
  };
  return held.analysis;
}

function get(id: number): Analysed {
  const held = recordings.get(id);
  if (!held) throw new InputError('That recording is no longer open.');
  return held;
}
