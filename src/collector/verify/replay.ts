import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../../platform/input-error';
import { nameOf, type Recording, type Request } from '../../recording/recording';
import type { Cost, Verdict, Verification } from '../../recording/verification';
import { hasDriver } from '../../stores/drivers';
import type { Server } from '../follow';
import { hasRecordedBody, judge, type Judgement } from './judge';
import { type Planned, writeOf } from './plan';
import { type Reply, send, type SendOptions } from './send';
import { type RunningApp, serversFor } from './servers';

interface Attempt {
  planned: Planned;
  server?: Server;
  replies: Reply[];
  failure?: string;
}

/** Long enough for the records of work that goes on after a response. */
const SETTLE_MS = 400;
/** Long enough for a clock that shows whole seconds to move. */
const TICK_MS = 1100;
const RECORDS_WITHIN_MS = 15_000;

/** With the record of each plan's last replay, where the app answered. */
export interface Replayed extends Verification {
  records: (Request | undefined)[];
}

/** Sends each planned read twice, one at a time. The second answer shows what varies by itself, and is the warm one. */
export async function replay(
  plan: Planned[],
  recording: Recording,
  app: RunningApp,
  options: SendOptions,
): Promise<Replayed> {
  const attempts = plan.map((planned): Attempt => ({ planned, replies: [] }));
  const reads = attempts.filter(({ planned }) => !planned.reasonToSkip);
  const { salt } = recording.header;

  for (const attempt of reads) await sendTo(serversFor(attempt.planned.request, recording, app), attempt, options);
  const isUnsure = reads.some(({ planned, replies: [reply] }) => reply && !hasRecordedBody(planned, salt, reply));
  const firsts = await recordsOf(reads, app, isUnsure ? TICK_MS : SETTLE_MS, options);
  for (const attempt of reads) {
    const first = firsts.get(attempt.replies[0]?.traceparent);
    if (attempt.server && first && !writeOf(app.recording, first)) await sendTo([attempt.server], attempt, options);
  }
  const records = await recordsOf(reads, app, SETTLE_MS, options);

  const verdicts = attempts.map((attempt) => verdictOf(attempt, recording, app.recording, records));
  const isOldRun = ({ planned, server }: Attempt): boolean =>
    recording === app.recording && server?.pid === recording.processes.get(planned.request.start.process)?.pid;
  const notice = 'The app has not restarted since these requests were recorded, so it may still run the old code.';
  return {
    verdicts,
    notices: reads.length > 0 && reads.every(isOldRun) ? [notice] : [],
    records: attempts.map(({ replies }) => (replies.length > 0 ? records.get(replies.at(-1)?.traceparent) : undefined)),
  };
}

/** An app can have several servers, such as one for metrics. The request is for the first that knows its path. */
async function sendTo(servers: Server[], attempt: Attempt, options: SendOptions): Promise<void> {
  let reply: Reply | undefined;
  let failure: string | undefined;
  for (const server of servers) {
    try {
      const next = await send(server, attempt.planned, options);
      const isRecordedStatus = next.status === attempt.planned.request.response?.status;
      if (!reply || isRecordedStatus || reply.status === 404) [reply, attempt.server] = [next, server];
      if (isRecordedStatus) break;
    } catch (error) {
      options.signal?.throwIfAborted();
      failure = (error as Error).message;
    }
  }
  if (reply) attempt.replies.push(reply);
  else attempt.failure = failure;
}

/** The replayed requests as the changed app recorded them, by trace context. */
async function recordsOf(
  attempts: Attempt[],
  app: RunningApp,
  restMs: number,
  { signal }: SendOptions,
): Promise<Map<string | undefined, Request>> {
  const replies = attempts.flatMap((attempt) => attempt.replies);
  if (replies.length > 0) await sleep(restMs, undefined, { signal });
  for (const deadline = Date.now() + RECORDS_WITHIN_MS; Date.now() < deadline; await sleep(50, undefined, { signal })) {
    // The first to start wins, since the app may pass the trace context on to another recorded process.
    const traced = [...app.recording.requests.values()].filter(({ start }) => start.traceparent);
    const records = new Map(
      traced.sort((a, b) => b.start.startMs - a.start.startMs).map((one) => [one.start.traceparent, one]),
    );
    if (replies.every(({ traceparent }) => records.get(traceparent)?.response)) return records;
  }
  throw new InputError('The app answered, but its records did not arrive, so its round trips cannot be counted.');
}

function verdictOf(
  { planned, replies, failure }: Attempt,
  recording: Recording,
  changed: Recording,
  records: Map<string | undefined, Request>,
): Verdict {
  const { request, times, roundTrips, reasonToSkip } = planned;
  const before = { ...costOf(request), roundTrips };
  const known = { name: nameOf(request), url: request.start.url, times, before, differences: [] };
  if (reasonToSkip) return { ...known, answer: 'skipped', notes: [reasonToSkip] };
  const [first, again = first] = replies;
  if (failure !== undefined) return { ...known, answer: 'changed', notes: [`The app did not answer: ${failure}.`] };
  if (!first || !again) {
    const script = recording.processes.get(request.start.process)?.name ?? 'its process';
    return { ...known, answer: 'skipped', notes: [`It went to ${script}, which is not listening now.`] };
  }

  // An app that listens before its database is ready fails its first requests.
  const reply = first.status >= 500 && again.status < 500 ? again : first;
  const [cold, warm] = [reply, again].map(({ traceparent }) => records.get(traceparent)) as [Request, Request];
  const after = costOf(warm.roundTrips.length === cold.roundTrips.length ? warm : cold);
  const write = writeOf(changed, cold) ?? writeOf(changed, warm);
  if (write) return { ...known, after, answer: 'changed', notes: [`It only read when recorded, and now it ${write}.`] };
  if (roundTrips > 0 && !hasDriver(changed.processes.get(cold.start.process))) {
    return {
      ...known,
      answer: 'not compared',
      notes: ['The driver was not found in the app, so nothing was counted.'],
    };
  }
  const judgement = judge(planned, recording.header.salt, reply, again);
  return { ...known, after, ...withLaterWrite(judgement, request, recording) };
}

export function costOf({ roundTrips, response }: Request): Cost {
  return { roundTrips: roundTrips.length, durationMs: response?.durationMs ?? 0 };
}

/** The data may have changed, and not the code. */
function withLaterWrite(judgement: Judgement, request: Request, recording: Recording): Judgement {
  if (judgement.answer !== 'changed') return judgement;
  const read = new Set(request.roundTrips.map(({ shape }) => recording.shapes.get(shape)?.collection));
  for (const later of recording.requests.values()) {
    for (const { shape: id, startMs } of later.roundTrips) {
      const shape = recording.shapes.get(id);
      if (shape?.access !== 'write' || startMs < request.start.startMs || !read.has(shape.collection)) continue;
      const note = `${nameOf(later)} wrote to ${shape.collection} afterwards, which may be the cause.`;
      return { ...judgement, notes: [...judgement.notes, note] };
    }
  }
  return judgement;
}
