import type { Project } from '../syntax/project';
import type { Recording, Request } from '../trace/recording';
import type { LineageRecord, RoundTripRecord, ShapeRecord } from '../trace/records';
import type { Settings } from './settings';
import { type Site, siteOfFrames } from './site';

/** One request, laid out for the rules. */
export interface Activity {
  project: Project;
  settings: Settings;
  request: Request;
  /** In order of start. */
  commands: Command[];
  byIndex: Map<number, Command>;
  /** The commands by call site, loop and shape. */
  runs: Run[];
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

export function activityOf(recording: Recording, request: Request, project: Project, settings: Settings): Activity {
  const siteOf = (id: number | undefined) => {
    const stack = id === undefined ? undefined : recording.stacks.get(id);
    return project.memo('site', stack, () => siteOfFrames(recording, project, stack?.frames ?? []));
  };
  const byIndex = new Map<number, Command>();
  const runs = new Map<string, Run>();
  for (const roundTrip of request.roundTrips.toSorted((a, b) => a.index - b.index)) {
    const shape = recording.shapes.get(roundTrip.shape);
    if (roundTrip.cursorOf !== undefined) byIndex.get(roundTrip.cursorOf)?.batches.push(roundTrip);
    if (!shape || roundTrip.cursorOf !== undefined || /^(getMore|killCursors)$/.test(shape.command)) continue;
    const site = siteOf(roundTrip.stack);
    const command = { roundTrip, shape, site, batches: [] };
    byIndex.set(roundTrip.index, command);
    // A save writes only the fields that changed, so one line's writes may differ in shape.
    const key = `${site.key} ${shape.access === 'write' && site.place ? `${shape.database}.${shape.collection}` : shape.id}`;
    const run = runs.get(key) ?? { site, shape, commands: [] };
    runs.set(key, run);
    run.commands.push(command);
  }
  for (const lineage of request.lineage) {
    for (const index of lineage.roundTrips) {
      const command = byIndex.get(index);
      if (command) command.lineage = lineage;
    }
  }
  return { project, settings, request, commands: [...byIndex.values()], byIndex, runs: [...runs.values()] };
}

export function rowsOf({ roundTrip, batches }: Command): number {
  return batches.reduce((sum, batch) => sum + (batch.rows ?? 0), roundTrip.rows ?? 0);
}

export function largest<T>(groups: Iterable<T[]>): T[] {
  return [...groups].reduce((best, group) => (group.length > best.length ? group : best), []);
}
