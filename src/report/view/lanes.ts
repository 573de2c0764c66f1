import type { Finding } from '../../analysis/finding';
import type { Recording, Request } from '../../trace/recording';
import type { RoundTripRecord } from '../../trace/records';
import { busyMs, paceOf, roundMs } from './intervals';
import type { Lane, Step } from './model';
import { valuesNote } from './mongosh';

/** Repeats that are no finding, such as paging, fold too once they would crowd out the rest. */
const FOLD_FROM = 10;

interface Group {
  finding?: Finding;
  parent?: number;
  roundTrips: RoundTripRecord[];
}

/** The rows of a request's timeline, in order of start. */
export function lanesOf(recording: Recording, request: Request, findings: Finding[]): Lane[] {
  const originMs = request.start.startMs;
  const groups = groupRoundTrips(request, findings);
  const laneOfGroup = new Map(groups.map((group) => [group, roundTripLane(recording, group, originMs)]));
  const httpLanes = request.httpCalls.map(({ method, url, startMs, durationMs, status, error, stack }, index): Lane => {
    const step = { index, startMs: roundMs(startMs - originMs), durationMs, note: status?.toString(), error, stack };
    return { kind: 'httpCall', label: `${method} ${url}`, steps: [step], durationMs };
  });
  const startOf = (lane: Lane): number => lane.steps[0]?.startMs ?? 0;
  const lanes = [...laneOfGroup.values(), ...httpLanes].sort((a, b) => startOf(a) - startOf(b));

  for (const [{ finding, parent }, lane] of laneOfGroup) {
    if (parent === undefined || !finding?.parent) continue;
    const at = lanes.findIndex(
      ({ kind, steps }) => kind === 'roundTrip' && steps.some(({ index }) => index === parent),
    );
    if (at >= 0 && lanes[at] !== lane)
      lane.parent = { lane: at, path: `${finding.parent.collection}.${finding.parent.path}` };
  }
  return lanes;
}

/** Every round trip is in one group. The most costly finding about it has the first claim. */
function groupRoundTrips(request: Request, findings: Finding[]): Group[] {
  const claims = new Map<number, Group>();
  for (const finding of findings) {
    const occurrences = finding.occurrences.filter((occurrence) => occurrence.request === request.start.id);
    const group: Group = { finding, parent: occurrences[0]?.parent, roundTrips: [] };
    for (const index of occurrences.flatMap(({ roundTrips }) => roundTrips)) {
      if (!claims.has(index)) claims.set(index, group);
    }
  }
  const groups = new Set<Group>();
  const repeats = new Map<string, Group>();
  for (const roundTrip of request.roundTrips.toSorted((a, b) => a.index - b.index)) {
    const key = `${roundTrip.shape} ${roundTrip.stack}`;
    const group = claims.get(roundTrip.index) ?? repeats.get(key) ?? { roundTrips: [] };
    if (!group.finding) repeats.set(key, group);
    group.roundTrips.push(roundTrip);
    groups.add(group);
  }
  return [...groups].flatMap((group) =>
    group.finding || group.roundTrips.length >= FOLD_FROM
      ? [group]
      : group.roundTrips.map((one) => ({ roundTrips: [one] })),
  );
}

function roundTripLane(recording: Recording, { finding, roundTrips }: Group, originMs: number): Lane {
  const [first] = roundTrips;
  const shape = first && recording.shapes.get(first.shape);
  const operation = (first?.cursorOf === undefined ? shape?.operation : undefined) ?? shape?.command ?? 'unknown';
  const steps = roundTrips.map((roundTrip): Step => {
    const { index, startMs, durationMs, poolWaitMs, rows, error, stack } = roundTrip;
    return {
      index,
      startMs: roundMs(startMs - originMs),
      durationMs,
      poolWaitMs,
      note: valuesNote(roundTrip),
      rows,
      error,
      stack,
    };
  });
  return {
    kind: 'roundTrip',
    label: shape?.collection ? `${shape.collection}.${operation}` : operation,
    steps,
    durationMs: roundMs(busyMs(steps)),
    pace: steps.length > 1 ? paceOf(steps) : undefined,
    finding: finding?.id,
  };
}
