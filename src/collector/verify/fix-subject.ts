import { groupBy } from '../../platform/group-by';
import type { Unreplayed } from '../../recording/proof';
import { nameOf, type Recording, type Request } from '../../recording/recording';
import type { RoundTripRecord } from '../../recording/records';
import type { ExchangeEntry } from '../../recording/spool';
import type { ChangedFile } from './changed-files';
import { planReplay } from './plan';

/** A live recording, with the headers and bodies of its requests. */
export interface Live {
  recording: Recording;
  exchanges: ReadonlyMap<number, ExchangeEntry>;
}

/** The part of a recording that a fix bears on. Plain data. */
export interface FixSubject {
  changes: ChangedFile[];
  requests: number[];
  /** The names of the processes that took the requests that may be replayed. */
  readers: string[];
  unreplayed: Unreplayed[];
}

/** Where a finding was seen: its requests, and one of its round trips. */
export interface Sighting {
  requests: number[];
  worst?: { id: number; firstIndex?: number };
}

/** A fixed query may also serve requests in which it was no finding, and those can break as well. */
export function subjectOfFix(
  { recording, exchanges }: Live,
  sightings: Sighting[],
  changes: ChangedFile[],
): FixSubject {
  const siteOf = ({ stack }: RoundTripRecord): string | undefined => {
    const [frame] = recording.stacks.get(stack ?? NaN)?.frames ?? [];
    return frame && `${recording.sources.get(frame.source)?.file}:${frame.line}:${frame.column}`;
  };
  const sites = new Set(
    sightings.flatMap(({ worst }) => {
      const first = recording.requests
        .get(worst?.id ?? NaN)
        ?.roundTrips.find(({ index }) => index === worst?.firstIndex);
      return (first && siteOf(first)) ?? [];
    }),
  );
  const ids = new Set(sightings.flatMap(({ requests }) => requests));
  for (const { start, roundTrips } of recording.requests.values()) {
    if (roundTrips.some((roundTrip) => sites.has(siteOf(roundTrip) ?? ''))) ids.add(start.id);
  }

  const plan = planReplay(recording, exchanges, [], ids).sort((a, b) => b.roundTrips - a.roundTrips);
  const reads = plan.filter(({ reasonToSkip }) => !reasonToSkip);
  const skipped = groupBy(
    plan.filter(({ reasonToSkip }) => reasonToSkip),
    ({ request }) => nameOf(request),
  );
  return {
    changes,
    requests: [...ids],
    readers: [...new Set(reads.map(({ request }) => recording.processes.get(request.start.process)?.name ?? ''))],
    unreplayed: [...skipped].flatMap(([name, [worst]]) =>
      worst ? { name, request: worst.request.start.id, reason: worst.reasonToSkip ?? '' } : [],
    ),
  };
}

export function requestsOf(recording: Recording, { requests }: FixSubject): Request[] {
  return requests.flatMap((id) => recording.requests.get(id) ?? []);
}
