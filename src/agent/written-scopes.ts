import type { RequestRecord } from '../recording/records';
import type { Site } from './call-sites/sites';
import { roundMs } from './clock';
import type { Scope } from './context';
import { createLedger, type Ledger } from './lineage/ledger';

export type Start = Pick<RequestRecord, 'name' | 'method' | 'url' | 'isSecure' | 'traceparent'>;

/** Scopes that a tick may have something to do for. */
export const watched = new Set<Scope>();

export function writeStart(scope: Scope, start: Start): void {
  const kind = scope.kind === 'http' ? 'http' : 'job';
  scope.isWritten = true;
  scope.recorder.spool.write({
    type: 'request',
    id: scope.id,
    process: 0,
    kind,
    startMs: roundMs(scope.startMs),
    ...start,
  });
}

/** To be called before a round trip or an HTTP call of the scope is written. */
export function useScope(scope: Scope, site: Site | undefined, startMs: number): Ledger {
  if (site) scope.jobName = site.jobName;
  if (scope.ledger) return scope.ledger;
  if (!scope.isWritten) {
    scope.startMs = startMs;
    writeStart(scope, { name: scope.jobName });
  }
  watched.add(scope);
  return (scope.ledger = createLedger(scope.id, scope.recorder.spool));
}
