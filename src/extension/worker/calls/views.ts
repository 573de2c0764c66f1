import { InputError } from '../../../platform/input-error';
import { commandText, shellFor } from '../../../report/view/command-text';
import { improvementsOf } from '../../../report/view/improvements';
import type { RequestDetail } from '../../../report/view/model';
import type { QueryPlan } from '../../../report/view/query-plan';
import { requestDetail } from '../../../report/view/request-detail';
import { hasDriver } from '../../../stores/drivers';
import type { Overview } from '../../../webview/messages';
import { LIMITS, rowsSince } from '../held-recording';
import { recordingOf } from '../open-recordings';

/** With the findings of the last analysis, so that a first screen need not wait for the compiler. */
export function overview(id: number, sinceRevision: number): Overview {
  const held = recordingOf(id);
  const { recording, analysis, droppedRequests, refusal } = held;
  const isWhole = sinceRevision < held.removedAt;
  const cards = analysis?.cards ?? [];
  const changed = cards.filter(({ isStale }) => isStale);
  const apps = [...recording.processes.values()].filter(hasDriver);
  const [requests, roundTrips] = [LIMITS.requests, LIMITS.roundTrips].map((limit) => limit.toLocaleString('en'));
  const dropped = `The oldest requests have been dropped. A live recording keeps up to ${requests} requests and ${roundTrips} round trips.`;
  const notices = [...(analysis?.problems ?? []), ...recording.notices.map(({ message }) => message)];
  if (refusal) notices.unshift(refusal);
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
  const { recording, analysis } = recordingOf(id);
  const request = recording.requests.get(requestId);
  return request && requestDetail(recording, request, analysis?.findings ?? [], analysis?.source);
}

export function command(id: number, requestId: number, index: number): string | undefined {
  const { recording } = recordingOf(id);
  const roundTrip = recording.requests.get(requestId)?.roundTrips.find((candidate) => candidate.index === index);
  const shape = roundTrip && recording.shapes.get(roundTrip.shape);
  return shape && commandText(shape, roundTrip);
}

export async function explain(id: number, requestId: number, index: number, uri: string): Promise<QueryPlan> {
  const { recording } = recordingOf(id);
  const roundTrips = recording.requests.get(requestId)?.roundTrips ?? [];
  const opener = roundTrips.find((candidate) => candidate.index === index)?.cursorOf ?? index;
  const roundTrip = roundTrips.find((candidate) => candidate.index === opener);
  const shape = roundTrip && recording.shapes.get(roundTrip.shape);
  if (!shape) throw new InputError('That round trip is no longer in the recording.');
  const explainer = shellFor(shape) && (await import('../../../stores/for-explain')).STORE_EXPLAINS[shape.system];
  if (!explainer) throw new InputError('Explain takes only MongoDB queries whose text was recorded.');
  return explainer(uri, shape, roundTrip).catch((error: Error) => {
    if (error.cause !== 'connection') throw error;
    throw new InputError(`${error.message} "Roundtrip: Set Database Connection" changes the connection.`);
  });
}
