import type { IncomingMessage } from 'node:http';
import { isPromise } from 'node:util/types';
import type { ResponseRecord } from '../recording/records';
import { now, roundMs } from './clock';
import { type Context, createContext, currentContext, type Scope, storage } from './context';
import { releaseLedger, settleLedger, thinLedger } from './lineage/ledger';
import { writeRoundTrips } from './round-trips';
import { guarded, type Recorder, state } from './state';
import { type Start, watched, writeStart } from './written-scopes';

const SETTLE_AFTER_MS = 50;
const JOB_IDLE_MS = 1000;
const RELEASE_AFTER_MS = 3000;
let jobOfThisTurn: Scope | undefined;

export function openScope(kind: Scope['kind'], start?: Start, request?: IncomingMessage): Scope {
  const recorder = state.recorder as Recorder;
  const startMs = now();
  const scope: Scope = {
    recorder,
    id: recorder.nextId(),
    kind,
    isWritten: false,
    jobName: 'background work',
    startMs,
    activeMs: startMs,
    inFlight: 0,
    queued: 0,
    roundTrips: 0,
    hasEnded: false,
    ledger: undefined,
  };
  if (!start) return scope;
  writeStart(scope, start);
  recorder.onScope?.(scope.id, request);
  return scope;
}

export function endScope(scope: Scope, details: Partial<ResponseRecord> = {}): void {
  if (scope.hasEnded) return;
  scope.hasEnded = true;
  writeRoundTrips();
  if (scope.ledger) {
    settleLedger(scope.ledger);
    thinLedger(scope.ledger);
  }
  const durationMs = roundMs((scope.kind === 'loose' ? scope.activeMs : now()) - scope.startMs);
  scope.recorder.spool.write({ type: 'response', request: scope.id, durationMs, ...details });
}

/**
 * The scope for a call that the user's code makes now. Outside any request it joins the job of the code that led to
 * it, unless that job has gone quiet or a timer has fired afresh.
 */
export function scopeForCall(outer: Context | undefined, isInTimer: boolean): Scope {
  const scope = outer?.scope;
  if (scope && (scope.kind !== 'loose' || scope === jobOfThisTurn)) return scope;
  if (scope && !isInTimer && !scope.hasEnded && !isIdle(scope, JOB_IDLE_MS)) return scope;
  const job = openScope('loose');
  storage.enterWith(createContext(job));
  jobOfThisTurn = job;
  void Promise.resolve().then(() => (jobOfThisTurn = undefined));
  return job;
}

/**
 * A query or cursor stays with the scope that made it, whoever's callback reads it. Only when that scope is over, or
 * a mere guess, does it pass to a request that is waiting for it.
 */
export function scopeForLazyWork(maker: Scope, reader: Scope | undefined): Scope {
  if (!reader || reader.kind === 'loose' || reader.hasEnded) return maker;
  return maker.kind === 'loose' || (maker.kind === 'http' && maker.hasEnded) ? reader : maker;
}

export function runInNamedJob<T>(name: string, work: () => T): T {
  const scope = guarded(() => openScope('named', { name: String(name) }))();
  if (!scope) return work();
  const end = guarded(() => endScope(scope));
  let isPending = false;
  try {
    const result = storage.run(createContext(scope), work);
    // Any other thenable, such as a query, would be started by a call of its `then`.
    if (!isPromise(result)) return result;
    isPending = true;
    return result.finally(end) as T;
  } finally {
    if (!isPending) end();
  }
}

export function currentScope(): Scope | undefined {
  return currentContext()?.scope;
}

export function sweepScopes(): void {
  writeRoundTrips();
  for (const scope of watched) {
    // A loop that lacks the turns still queued can look like a loop over another field.
    if (scope.ledger && isIdle(scope, scope.queued ? RELEASE_AFTER_MS : SETTLE_AFTER_MS)) settleLedger(scope.ledger);
    if (scope.kind === 'loose' && isIdle(scope, JOB_IDLE_MS)) endScope(scope, { name: scope.jobName });
    // A request that is still open may be waiting on something slow, between its first query and its loop.
    if (isIdle(scope, scope.hasEnded ? RELEASE_AFTER_MS : 100 * RELEASE_AFTER_MS)) release(scope);
  }
}

export function closeScopes(): void {
  const scopes = [...watched];
  watched.clear();
  for (const scope of scopes) {
    if (scope.kind === 'loose') endScope(scope, { name: scope.jobName });
    release(scope);
  }
}

function release(scope: Scope): void {
  watched.delete(scope);
  if (scope.ledger) releaseLedger(scope.ledger);
  scope.ledger = undefined;
}

function isIdle(scope: Scope, forMs: number): boolean {
  return scope.inFlight === 0 && now() - scope.activeMs > forMs;
}
