import { createHash } from 'node:crypto';
import type { Json, ShapeRecord, StackRecord } from '../recording/records';
import { type Address, SPOOL_VERSION, type SpoolEntry, type SpoolStart } from '../recording/spool';
import { isRecord, isRecordType, parseJson } from '../recording/validate';
import { createPositions, type Positions } from './positions';
import type { Shared } from './shared';

export interface Translator {
  take(line: string): void;
  processId: number;
  pid?: number;
  /** By port. */
  servers: Map<number, Address>;
  hasEnded: boolean;
  isUnbuffered?: boolean;
}

/** Turns one spool's entries into records: the recording's ids and clock, and positions in the original source. */
export function createTranslator(shared: Shared): Translator {
  const { emit, nextId, header } = shared;
  const processId = nextId();
  const requests = new Map<number, number>();
  const shapes = new Map<number, number>();
  const stacks = new Map<number, number>();
  const facts = new Map<number, number>();
  let positions: Positions | undefined;
  let offsetMs = 0;
  const translator: Translator = { take, processId, servers: new Map(), hasEnded: false };

  function take(line: string): void {
    if (translator.hasEnded) return;
    try {
      const entry = parseJson(line) as SpoolEntry;
      if (isRecordType(entry.type) && !isRecord(entry)) throw new Error('A record is malformed.');
      if (positions) translate(entry, positions);
      else start(entry as SpoolStart);
    } catch {
      giveUp('are damaged, so only their start is shown');
    }
  }

  function giveUp(why: string): void {
    translator.hasEnded = true;
    emit({ type: 'notice', message: `The records of process ${translator.pid ?? '?'} ${why}.` });
  }

  function start(entry: SpoolStart): void {
    translator.pid = entry.pid;
    translator.isUnbuffered = entry.isUnbuffered;
    if (entry.version !== SPOOL_VERSION) return giveUp('come from another release of Roundtrip');
    offsetMs = entry.originEpochMs - header.startedAtEpochMs;
    positions = createPositions(shared, entry);
  }

  function translate(entry: SpoolEntry, positions: Positions): void {
    switch (entry.type) {
      case 'end':
        return void (translator.hasEnded = true);
      case 'listening':
        return void translator.servers.set(entry.port, {
          host: entry.host,
          port: entry.port,
          isSecure: entry.isSecure,
        });
      case 'closed':
        return void translator.servers.delete(entry.port);
      case 'script':
        return positions.addScript(entry);
      case 'process':
        return emit({ ...entry, id: processId });
      case 'notice':
        return emit({ ...entry, process: processId });
      case 'model':
        return emit(entry);
      case 'facts': {
        facts.set(entry.id, nextId());
        const own = entry.stacks.map((stack) => stacks.get(stack) ?? 0);
        return emit({ ...entry, id: known(facts, entry.id), process: processId, stacks: own });
      }
      case 'shape':
        return void shapes.set(entry.id, intern(entry));
      case 'stack': {
        const frames = entry.frames.flatMap((frame) => positions.original(frame) ?? []);
        return void (frames.length && stacks.set(entry.id, intern({ ...entry, frames })));
      }
      case 'request':
        requests.set(entry.id, nextId());
        return emit({ ...entry, id: known(requests, entry.id), process: processId, startMs: shift(entry.startMs) });
      case 'start':
        return;
    }
    entry.request = known(requests, entry.request);
    if (entry.type === 'exchange') return shared.onExchange?.(entry);
    if (entry.type === 'roundTrip' || entry.type === 'httpCall') {
      entry.startMs = shift(entry.startMs);
      if (entry.stack !== undefined) entry.stack = stacks.get(entry.stack);
    }
    if (entry.type === 'roundTrip') {
      entry.shape = known(shapes, entry.shape);
      if (entry.facts !== undefined) entry.facts = known(facts, entry.facts);
      entry.valuesDigest ??= digestOf(entry.values ?? []);
    }
    emit(entry);
  }

  /** Equal shapes and stacks get one id, however often and by whichever process they are reported. */
  function intern(record: ShapeRecord | StackRecord): number {
    const key = JSON.stringify({ ...record, id: 0 });
    let id = shared.interned.get(key);
    if (id === undefined) {
      shared.interned.set(key, (id = nextId()));
      emit({ ...record, id });
    }
    return id;
  }

  function shift(startMs: number): number {
    return Math.round((startMs + offsetMs) * 1000) / 1000;
  }

  return translator;
}

function known(ids: Map<number, number>, local: number): number {
  const id = ids.get(local);
  if (id === undefined) throw new Error('A record refers to one that is missing.');
  return id;
}

/** The agent makes the digest itself only when it had to leave something out of the values. */
function digestOf(values: Json[]): string {
  return createHash('sha256').update(JSON.stringify(values)).digest('base64url').slice(0, 11);
}
