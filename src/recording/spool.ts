import type { Outline } from './line-digests';
import type { SourceRecord, StackRecord, TraceRecord } from './records';

/**
 * Each recorded thread appends JSON lines to a spool file of its own, which the collector follows. Ids count within
 * the file, times count from its `start`, and a frame's `source` is a script, with the position that V8 gave.
 */
export type SpoolEntry =
  | Exclude<TraceRecord, SourceRecord | StackRecord>
  | SpoolStart
  | ScriptEntry
  | StackRecord
  | ExchangeEntry
  | ({ type: 'listening' } & Address)
  | { type: 'closed'; port: number }
  | { type: 'end' };

export const SPOOL_VERSION = 1;
export const SPOOL_EXTENSION = '.spool';

/** In the spool folder: the salt that its processes share. */
export const SALT_FILE = 'salt';

/** Names the switch file that the loader reads. */
export const SWITCH_VARIABLE = 'ROUNDTRIP_SWITCH';

/** Names the spool folder of `roundtrip-profiler/register`. */
export const FOLDER_VARIABLE = 'ROUNDTRIP_DIR';
export const DEFAULT_FOLDER = '.roundtrip';

/** The key, for `Symbol.for`, under which a loaded agent sits on the global object. */
export const AGENT_KEY = 'roundtrip.agent';

/** A file that says "record". Recording stops when it goes, or when its collector does. */
export interface Switch {
  agentFile: string;
  pythonFolder: string;
  folder: string;
  collectorPid: number;
  keepsExchanges: boolean;
}

export interface SpoolStart {
  type: 'start';
  version: number;
  pid: number;
  originEpochMs: number;
  /** The working directory and the spool folder as the app sees them, which in a container is not as we do. */
  cwd: string;
  folder: string;
  /** It writes each entry at once, so there is no need to wait for its `end`. */
  isUnbuffered?: boolean;
}

/** Where an HTTP server of the app listens. */
export interface Address {
  host: string;
  port: number;
  isSecure: boolean;
}

/** A file of the user's as V8 compiled it. */
export interface ScriptEntry {
  type: 'script';
  id: number;
  /** An absolute path, or whatever name a bundler gave the script. */
  file: string;
  outline?: Outline;
  startsWithByteOrderMark?: boolean;
  /** The JSON of its source map, and the path that the map's sources are relative to. */
  map?: { json: string; file: string };
  /** An original on disk is what the app runs only if it has not changed since then. */
  readAtEpochMs: number;
}

/** What replay needs and a recording must not hold. Written only for a collector that asks, and never saved. */
export interface ExchangeEntry {
  type: 'exchange';
  request: number;
  url: string;
  /** Names and values in turn. */
  rawHeaders: string[];
  /** In base64. Absent if too large. */
  body?: string;
  answer?: string;
}
