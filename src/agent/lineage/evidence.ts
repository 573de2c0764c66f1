import type { Site } from '../call-sites/sites';

/** A reply's rows as they came off the wire, which nothing that the app does to its documents can change. */
export interface Rows {
  bytes: Buffer;
  count: number;
  /** Visits, in order, each value whose key is wanted. */
  scan(wanted: ReadonlySet<number>, visit: (key: number, row: number, path: string) => void): void;
}

export interface Reply {
  rows: Rows;
  parent: number;
  collection: string;
  arrivedMs: number;
}

/** A round trip that has keys. */
export interface Use {
  site: Site;
  shape: number;
  index: number;
  /** Two for each value: of a list its first and last key, and of anything else its key twice. */
  keys: number[];
  /** When it began to wait for a connection. */
  queuedMs: number;
}
