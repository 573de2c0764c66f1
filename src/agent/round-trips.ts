import type { Json, ShapeRecord } from '../trace/records';
import { stackIdOf } from './call-sites/sites';
import type { Context } from './context';
import { addReply, addUse } from './lineage/ledger';
import type { Rows } from './lineage/match';
import { useScope } from './scopes';
import { now, roundMs, type Recorder } from './state';

/** A command, as a datastore's hooks describe it. */
export interface Command extends Omit<ShapeRecord, 'type' | 'id' | 'operation' | 'template'> {
  /** JSON, and the JSON of the values joined by commas. */
  template: string;
  values: string;
  /** Only if `values` leaves something out. */
  valuesDigest: string | undefined;
  listLength: number | undefined;
  /** For lineage: see `Use`. */
  keys: number[];
}

export interface RoundTrip {
  context: Context;
  command: Command;
  index: number;
  shape: number;
  cursorOf: number | undefined;
  sentMs: number;
}

export interface Outcome {
  error?: string;
  count?: number;
  rows?: Rows;
}

const MAX_SHAPES = 10_000;

const inFlight = new Set<RoundTrip>();
const shapeIds = new WeakMap<Recorder, Map<string, number>>();

export function beginRoundTrip(context: Context, command: Command, cursorOf?: number): RoundTrip {
  const { scope, site } = context;
  const ledger = useScope(scope);
  const index = scope.roundTrips++;
  const shape = shapeIdOf(scope.recorder, command, context.operation);
  if (site && command.keys.length) addUse(ledger, site, shape, index, command.keys);
  // A cursor that tails a collection always has a command under way, which must not keep its job open.
  if (cursorOf === undefined) scope.inFlight++;
  const roundTrip = { context, command, index, shape, cursorOf, sentMs: now() };
  inFlight.add(roundTrip);
  return roundTrip;
}

export function endRoundTrip(roundTrip: RoundTrip, { error, count, rows }: Outcome): void {
  if (!discardRoundTrip(roundTrip)) return;
  const { context, command, index, shape, cursorOf, sentMs } = roundTrip;
  const { scope, site, queuedMs = sentMs } = context;
  const endMs = now();
  if (cursorOf === undefined || count) scope.activeMs = endMs;
  if (rows) addReply(useScope(scope), rows, cursorOf ?? index, command.collection);

  // Written by hand, since this line is made for every round trip.
  let line = `{"type":"roundTrip","index":${index},"request":${scope.id},"shape":${shape},"startMs":${roundMs(queuedMs)}`;
  line += `,"durationMs":${roundMs(endMs - queuedMs)},"poolWaitMs":${roundMs(sentMs - queuedMs)},"values":[${command.values}]`;
  if (site) line += `,"stack":${stackIdOf(site, scope.recorder)}`;
  if (count !== undefined) line += `,"rows":${count}`;
  if (cursorOf !== undefined) line += `,"cursorOf":${cursorOf}`;
  if (command.listLength !== undefined) line += `,"listLength":${command.listLength}`;
  if (command.valuesDigest !== undefined) line += `,"valuesDigest":"${command.valuesDigest}"`;
  if (error !== undefined) line += `,"error":${JSON.stringify(error)}`;
  scope.recorder.spool.writeLine(`${line}}\n`);
}

/** For a command that turned out not to be sent. Returns whether it was still under way. */
export function discardRoundTrip(roundTrip: RoundTrip): boolean {
  if (!inFlight.delete(roundTrip)) return false;
  if (roundTrip.cursorOf === undefined) roundTrip.context.scope.inFlight--;
  return true;
}

/** Commands that were sent count, even if the process does not wait for their replies. */
export function abandonRoundTrips(): void {
  for (const roundTrip of inFlight) endRoundTrip(roundTrip, { error: 'No reply before the recording ended' });
}

function shapeIdOf(recorder: Recorder, command: Command, operation: string | undefined): number {
  let ids = shapeIds.get(recorder);
  if (!ids) shapeIds.set(recorder, (ids = new Map()));
  const { system, database, collection, access, template } = command;
  const key = `${database} ${collection} ${command.command} ${operation} ${template}`;
  let id = ids.get(key);
  if (id === undefined) {
    // The collector knows a shape that comes again, so forgetting them costs nothing but a line.
    if (ids.size >= MAX_SHAPES) ids.clear();
    ids.set(key, (id = recorder.nextId()));
    const fields = { system, database, collection, command: command.command, operation, access };
    recorder.spool.write({ type: 'shape', id, ...fields, template: JSON.parse(template) as Json });
  }
  return id;
}
