import type {
  FactsRecord,
  Header,
  HttpCallRecord,
  LineageRecord,
  ModelRecord,
  NoticeRecord,
  ProcessRecord,
  RequestRecord,
  ResponseRecord,
  RoundTripRecord,
  ShapeRecord,
  SourceRecord,
  StackRecord,
  TraceRecord,
} from './records';

/** Records, arranged for look-up. Plain data, so it can be posted to a worker. */
export interface Recording {
  header: Header;
  processes: Map<number, ProcessRecord>;
  sources: Map<number, SourceRecord>;
  stacks: Map<number, StackRecord>;
  shapes: Map<number, ShapeRecord>;
  facts: Map<number, FactsRecord>;
  /** By name and collection. After a restart, the latest. */
  models: Map<string, ModelRecord>;
  requests: Map<number, Request>;
  notices: NoticeRecord[];
}

export interface Request {
  start: RequestRecord;
  response?: ResponseRecord;
  /** In order of arrival, which is the order in which they ended. */
  roundTrips: RoundTripRecord[];
  lineage: LineageRecord[];
  httpCalls: HttpCallRecord[];
}

export function emptyRecording(header: Header): Recording {
  const tables = { processes: new Map(), sources: new Map(), stacks: new Map(), shapes: new Map() };
  return { header, ...tables, facts: new Map(), models: new Map(), requests: new Map(), notices: [] };
}

/** A record of a request that the recording does not hold, such as a cleared one, is dropped. */
export function addRecord(recording: Recording, record: TraceRecord): void {
  switch (record.type) {
    case 'process':
      return void recording.processes.set(record.id, record);
    case 'source':
      return void recording.sources.set(record.id, record);
    case 'stack':
      return void recording.stacks.set(record.id, record);
    case 'shape':
      return void recording.shapes.set(record.id, record);
    case 'facts':
      return void recording.facts.set(record.id, record);
    case 'model':
      return void recording.models.set(`${record.name} ${record.collection}`, record);
    case 'notice':
      return void recording.notices.push(record);
    case 'request':
      return void recording.requests.set(record.id, { start: record, roundTrips: [], lineage: [], httpCalls: [] });
  }
  const request = recording.requests.get(record.request);
  if (!request) return;
  if (record.type === 'response') request.response = record;
  else if (record.type === 'roundTrip') request.roundTrips.push(record);
  else if (record.type === 'lineage') request.lineage.push(record);
  else request.httpCalls.push(record);
}

/** The inverse of `addRecord`. */
export function* recordsOf(recording: Recording): Generator<TraceRecord> {
  for (const table of [recording.processes, recording.sources, recording.stacks, recording.shapes, recording.models]) {
    yield* table.values();
  }
  yield* recording.facts.values();
  yield* recording.notices;
  for (const { start, roundTrips, lineage, httpCalls, response } of recording.requests.values()) {
    yield start;
    yield* roundTrips;
    yield* lineage;
    yield* httpCalls;
    if (response) yield response;
  }
}

export function nameOf(request: Request): string {
  return request.response?.name ?? request.start.name;
}

export function requestsByStart(recording: Recording): Request[] {
  return [...recording.requests.values()].sort((a, b) => a.start.startMs - b.start.startMs || a.start.id - b.start.id);
}
