import type { Project } from '../../languages/javascript/parsing/project';
import { groupBy } from '../../platform/group-by';
import { generalPath } from '../../recording/general-path';
import { nameOf, type Recording, type Request } from '../../recording/recording';
import type { HttpCallRecord, LineageRecord, RoundTripRecord, ShapeRecord } from '../../recording/records';
import type { Settings } from '../settings';
import { withLostLoop } from '../sites/lost-loop';
import { pythonSite } from '../sites/python-site';
import { type Site, siteOfStack } from '../sites/site';
import { type Origin, tracedQuerySite, tracedSite } from '../sites/span-site';

/** What one service did to answer one call, laid out for the rules. Our own agent's request is one of these. */
export interface Activity {
  project: Project;
  settings: Settings;
  recording: Recording;
  request: Request;
  /** Only if it comes from spans. */
  origin?: Origin;
  /** In order of start. */
  commands: Command[];
  byIndex: Map<number, Command>;
  /** The commands by call site, loop and shape. */
  runs: Run[];
  /** Calls to other services, in order of start, if it comes from spans. */
  calls: Call[];
}

/** A round trip that is not a cursor's next batch. */
export interface Command {
  roundTrip: RoundTripRecord;
  shape: ShapeRecord;
  site: Site;
  lineage?: LineageRecord;
  /** The later batches of its cursor. */
  batches: RoundTripRecord[];
}

export interface Run {
  site: Site;
  shape: ShapeRecord;
  commands: Command[];
}

export interface Call {
  call: HttpCallRecord;
  /** Among the request's HTTP calls. */
  position: number;
  site: Site;
  /** The service, or else the host. */
  callee: string;
  /** `GET /users/:id`. */
  endpoint: string;
}

/** Twenty calls to a service that makes one query for each are a loop in the caller, and none in that service. */
export function activitiesOf(recording: Recording, request: Request, project: Project, settings: Settings): Activity[] {
  const roundTrips = groupBy(request.roundTrips, ({ hop }) => hop);
  const calls = groupBy([...request.httpCalls.entries()], ([, { hop }]) => hop);
  const routes = new Map(request.httpCalls.map((call) => [call.servedBy, call]));
  return [...new Set([...roundTrips.keys(), ...calls.keys()])].map((hop) => {
    const [ownRoundTrips, ownCalls] = [roundTrips.get(hop) ?? [], calls.get(hop) ?? []];
    const process = recording.processes.get((ownRoundTrips[0] ?? ownCalls[0]?.[1])?.process ?? request.start.process);
    const served = hop === undefined ? undefined : routes.get(hop);
    const origin = process?.isFromSpans
      ? {
          service: process.name,
          route: served ? endpointOf(served) : nameOf(request),
          language: process.language,
          isDjango: Object.keys(process.versions).some((scope) => /django/i.test(scope)),
        }
      : undefined;
    const laidOut = commandsOf(recording, project, ownRoundTrips, origin, process?.language);
    for (const lineage of request.lineage) {
      for (const index of lineage.roundTrips) {
        const command = laidOut.byIndex.get(index);
        if (command) command.lineage = lineage;
      }
    }
    const traced = origin ? ownCalls.map((entry) => callOf(recording, project, entry, origin)) : [];
    return {
      project,
      settings,
      recording,
      request,
      origin,
      ...laidOut,
      calls: traced.sort((a, b) => a.call.startMs - b.call.startMs),
    };
  });
}

function commandsOf(
  recording: Recording,
  project: Project,
  roundTrips: RoundTripRecord[],
  origin: Origin | undefined,
  language: string | undefined,
): Pick<Activity, 'commands' | 'byIndex' | 'runs'> {
  const tracedSites = new Map<string, Site>();
  const siteOf = ({ stack }: RoundTripRecord, shape: ShapeRecord): Site => {
    if (!origin && language === 'python') return pythonSite(recording, project, stack, shape);
    if (!origin) return siteOfStack(recording, project, stack);
    const key = `${stack} ${shape.id}`;
    const site = tracedSites.get(key) ?? tracedQuerySite(recording, project, stack, origin, shape);
    tracedSites.set(key, site);
    return site;
  };
  const sent = roundTrips.toSorted((a, b) => a.index - b.index);
  const found =
    origin || language === 'python'
      ? undefined
      : foundLoops(
          project,
          sent.map(({ stack }) => siteOfStack(recording, project, stack)),
        );
  const byIndex = new Map<number, Command>();
  const runs = new Map<string, Run>();
  for (const roundTrip of sent) {
    const shape = recording.shapes.get(roundTrip.shape);
    if (roundTrip.cursorOf !== undefined) byIndex.get(roundTrip.cursorOf)?.batches.push(roundTrip);
    if (!shape || roundTrip.cursorOf !== undefined || /^(getMore|killCursors)$/.test(shape.command)) continue;
    const recorded = siteOf(roundTrip, shape);
    const site = found?.get(recorded) ?? recorded;
    const command = { roundTrip, shape, site, batches: [] };
    byIndex.set(roundTrip.index, command);
    // A save writes only the fields that changed, so one line's writes may differ in shape.
    const key = `${site.key} ${shape.access === 'write' && site.place ? `${shape.database}.${shape.collection}` : shape.id}`;
    const run = runs.get(key) ?? { site, shape, commands: [] };
    runs.set(key, run);
    run.commands.push(command);
  }
  return { commands: [...byIndex.values()], byIndex, runs: [...runs.values()] };
}

/** Only a site that repeats is worth the search. */
function foundLoops(project: Project, sites: Site[]): Map<Site, Site> {
  const uses = groupBy(sites, (site) => site);
  const distinct = [...uses.keys()];
  const repeated = distinct.filter((site) => !site.loop && (uses.get(site)?.length ?? 0) > 1);
  return new Map(repeated.map((site) => [site, withLostLoop(project, site, distinct)]));
}

function callOf(
  recording: Recording,
  project: Project,
  [position, call]: [number, HttpCallRecord],
  origin: Origin,
): Call {
  const host = /^\w+:\/\/([^/:?]*)/.exec(call.url)?.[1];
  const [callee, endpoint] = [call.service ?? host ?? 'another service', endpointOf(call)];
  return {
    call,
    position,
    callee,
    endpoint,
    site: tracedSite(recording, project, call.stack, origin, [callee, endpoint]),
  };
}

function endpointOf({ method, route, url }: HttpCallRecord): string {
  return `${method} ${route ?? generalPath(url.replace(/^\w+:\/\/[^/?]*/, ''))}`;
}

export function rowsOf({ roundTrip, batches }: Command): number {
  return batches.reduce((sum, batch) => sum + (batch.rows ?? 0), roundTrip.rows ?? 0);
}

export function largest<T>(groups: Iterable<T[]>): T[] {
  return [...groups].reduce((best, group) => (group.length > best.length ? group : best), []);
}
