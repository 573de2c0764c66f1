import type { Request } from '../../recording/recording';
import type { ExchangeEntry } from '../../recording/spool';
import type { Verdict, Verification } from '../../recording/verification';
import type { Server } from '../follow';
import { oldCodeTest } from './changed-files';
import { type FixSubject, type Live, requestsOf } from './fix-subject';
import { ASKS_FOR_LOGIN } from './judge';
import { loginOf, type Planned, planReplay } from './plan';
import { replay } from './replay';
import { isReplay } from '../../recording/replay-mark';
import type { SendOptions } from './send';

export interface FixedReplay extends Verification {
  /** If so, the verdicts say nothing about the fix. */
  ranOldCode: boolean;
  /** The requests that the app now sends to its login, as one does that keeps its sessions in memory. */
  loggedOut: number[];
}

/** Nobody asked for these requests, so they are few. */
const MOST_REQUESTS = 10;

/** Replays the reads that a fix bears on. One of `loggedOut` goes with the login of its newest repeat. */
export async function replayFixed(
  live: Live,
  subject: FixSubject,
  { servers, loggedOut }: { servers(): Server[]; loggedOut: number[] },
  options: SendOptions,
): Promise<FixedReplay> {
  const { recording, exchanges } = live;
  const reads = planReplay(recording, exchanges, [], new Set(subject.requests))
    .filter(({ reasonToSkip }) => !reasonToSkip)
    .sort((a, b) => b.roundTrips - a.roundTrips);
  const plan = reads.slice(0, MOST_REQUESTS).map((planned): Planned => {
    const { request, exchange } = planned;
    const fresh = loggedOut.includes(request.start.id) ? newLoginFor(live, request.start.id) : undefined;
    return exchange && fresh ? { ...planned, exchange: { ...exchange, rawHeaders: fresh.rawHeaders } } : planned;
  });
  const { verdicts, records } = await replay(plan, recording, { recording, servers }, options);
  const ranOldCode = oldCodeTest(recording, requestsOf(recording, subject), subject.changes);

  const result: FixedReplay = {
    verdicts: [],
    notices:
      reads.length > plan.length ? [`Of ${reads.length} reads, the ${plan.length} costliest were replayed.`] : [],
    ranOldCode: records.some((record) => record && ranOldCode(record)),
    loggedOut: [],
  };
  for (const [at, { request, exchange }] of plan.entries()) {
    const verdict = verdicts[at] as Verdict;
    const hasNewLogin = exchange !== exchanges.get(request.start.id);
    const record = records[at];
    const refusal = record && asksForLogin(record) && record.response?.status;
    if (verdict.answer === 'changed' && refusal && !asksForLogin(request) && loginOf(exchange) && !hasNewLogin) {
      result.loggedOut.push(request.start.id);
      const notes = [`The app now answers ${refusal}, so the login may not have outlasted the restart.`];
      result.verdicts.push({ ...verdict, answer: 'not compared', after: undefined, notes });
    } else {
      const notes = hasNewLogin ? [...verdict.notes, 'It was replayed with your new login.'] : verdict.notes;
      result.verdicts.push({ ...verdict, notes });
    }
  }
  return result;
}

/** The user's own newest repeat of a request, if it came with another login and was let in. */
export function newLoginFor({ recording, exchanges }: Live, id: number): ExchangeEntry | undefined {
  const old = exchanges.get(id);
  const fresh = [...exchanges.values()].findLast(({ url, request }) => request > id && url === old?.url);
  const repeat = fresh && recording.requests.get(fresh.request);
  const isLetIn = repeat && !isReplay(repeat.start.traceparent) && !asksForLogin(repeat);
  return isLetIn && loginOf(fresh) !== loginOf(old) ? fresh : undefined;
}

function asksForLogin({ response }: Request): boolean {
  return ASKS_FOR_LOGIN.includes(response?.status ?? NaN);
}
