import { addRecord, emptyRecording, type Recording } from '../../src/recording/recording';
import { FORMAT_VERSION, type Json, type RoundTripRecord, type TraceRecord } from '../../src/recording/records';

export const SHAPES = { messages: 1, users: 2, usersIn: 3 };
const STACKS = { messages: 1, sender: 2, recipient: 3 };

export function objectId(n: number): Json {
  return { $oid: n.toString(16).padStart(24, '0') };
}

/** A recording of the example's source with no requests yet, for timings and sizes that a real app cannot give. */
export function madeUpRecording(root = '/made-up'): Recording {
  const recording = emptyRecording({
    format: 'roundtrip',
    version: FORMAT_VERSION,
    startedAtEpochMs: 0,
    root,
    salt: '',
  });
  const shape = { type: 'shape', system: 'mongodb', database: 'inbox', command: 'find', access: 'read' } as const;
  const stack = (id: number, line: number, column: number): TraceRecord => ({
    type: 'stack',
    id,
    frames: [{ source: 1, line, column }],
  });
  return withRecords(recording, [
    { type: 'process', id: 1, pid: 1, name: 'server.js', versions: { mongodb: '6.20.0' } },
    { type: 'source', id: 1, file: 'routes/inbox.js' },
    stack(STACKS.messages, 9, 34),
    stack(STACKS.sender, 13, 31),
    stack(STACKS.recipient, 14, 34),
    {
      ...shape,
      id: SHAPES.messages,
      collection: 'messages',
      operation: 'find',
      template: { filter: {}, sort: { sentAt: -1 }, limit: 50 },
    },
    {
      ...shape,
      id: SHAPES.users,
      collection: 'users',
      operation: 'findOne',
      template: { filter: { _id: '?' }, limit: 1 },
    },
    {
      ...shape,
      id: SHAPES.usersIn,
      collection: 'users',
      operation: 'find',
      template: { filter: { _id: { $in: '?' } } },
    },
  ]);
}

export function withRecords(recording: Recording, records: Iterable<TraceRecord>): Recording {
  for (const record of records) addRecord(recording, record);
  return recording;
}

export interface MadeUpRequest {
  id: number;
  name?: string;
  status?: number;
  lookUps?: number;
  isConcurrent?: boolean;
  /** Further round trips, each changed from a look-up that starts when the others are done. */
  extra?: Partial<RoundTripRecord>[];
}

/** A list that takes 2 ms from 1 ms on, then look-ups of 1 ms each, then 1 ms to answer. Starts at `id` seconds. */
export function* madeUpRequest({
  id,
  name = 'GET /inbox',
  status = 200,
  lookUps = 0,
  isConcurrent,
  extra = [],
}: MadeUpRequest): Generator<TraceRecord> {
  const startMs = id * 1000;
  const doneMs = 3 + (isConcurrent ? 1 : lookUps);
  const lookUp = (index: number, atMs: number): RoundTripRecord => ({
    type: 'roundTrip',
    request: id,
    index,
    shape: SHAPES.users,
    stack: STACKS.sender,
    startMs: startMs + atMs,
    durationMs: 1,
    rows: 1,
    values: [objectId(index)],
    valuesDigest: `${index}`,
  });
  yield { type: 'request', id, process: 1, kind: 'http', name, method: 'GET', url: name.slice(4), startMs };
  yield { ...lookUp(0, 1), shape: SHAPES.messages, stack: STACKS.messages, durationMs: 2, rows: lookUps, values: [] };
  const indexes = Array.from({ length: lookUps }, (_, at) => at + 1);
  for (const index of indexes) yield lookUp(index, isConcurrent ? 3 : 2 + index);
  if (lookUps > 1) yield { type: 'lineage', request: id, roundTrips: indexes, parent: 0, path: 'sender' };
  for (const [at, changes] of extra.entries()) yield { ...lookUp(lookUps + 1 + at, doneMs + at), ...changes };
  yield { type: 'response', request: id, status, durationMs: doneMs + extra.length + 1 };
}
