import type { Repeat, Unreplayed, WriteCount } from '../../recording/proof';
import { nameOf, type Recording, type Request } from '../../recording/recording';
import { writeOperationOf } from '../../stores/drivers';
import { oldCodeTest } from './changed-files';
import { type FixSubject, type Live, requestsOf } from './fix-subject';
import { costOf } from './replay';
import { isReplay } from '../../recording/replay-mark';

/**
 * Sets each request that may not be replayed beside the last that the user has made to its route since the fix,
 * or the last with the same URL and body. `isFixed` says whether a request went to the fixed app.
 */
export function compareRepeats(live: Live, subject: FixSubject, isFixed: (request: Request) => boolean): Unreplayed[] {
  const { recording, exchanges } = live;
  const earlier = requestsOf(recording, subject);
  const ranOldCode = oldCodeTest(recording, earlier, subject.changes);
  const isAnswered = ({ start, response }: Request): boolean =>
    response?.status !== undefined && !isReplay(start.traceparent);
  const inputOf = ({ start }: Request): string => `${start.url} ${exchanges.get(start.id)?.body}`;
  return subject.unreplayed.map((unreplayed) => {
    const ofRoute = (request: Request): boolean => nameOf(request) === unreplayed.name && isAnswered(request);
    const later = [...recording.requests.values()].filter((one) => ofRoute(one) && isFixed(one) && !ranOldCode(one));
    const twinOf = (one: Request): Request | undefined =>
      earlier.findLast((other) => ofRoute(other) && inputOf(other) === inputOf(one));
    const after = later.findLast(twinOf) ?? later.at(-1);
    const before = (after && twinOf(after)) ?? recording.requests.get(unreplayed.request);
    return before && after ? { ...unreplayed, repeat: repeatOf(recording, before, after) } : unreplayed;
  });
}

function repeatOf(recording: Recording, before: Request, after: Request): Repeat {
  const counts = new Map<string, WriteCount>();
  for (const [when, request] of [['before', before] as const, ['after', after] as const]) {
    for (const { shape: id, rows } of request.roundTrips) {
      const shape = recording.shapes.get(id);
      if (shape?.access !== 'write') continue;
      const [collection, operation] = [shape.collection || shape.database, writeOperationOf(shape)];
      const key = `${collection} ${operation}`;
      const count = counts.get(key) ?? { collection, operation, before: 0, after: 0 };
      const sum = count[when];
      counts.set(key, { ...count, [when]: sum === null || rows === undefined ? null : sum + rows });
    }
  }
  const sideOf = (request: Request): Repeat['before'] => ({ ...costOf(request), status: request.response?.status });
  return { before: sideOf(before), after: sideOf(after), writes: [...counts.values()] };
}
