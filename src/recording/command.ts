import type { ShapeRecord } from './records';

/** A command, split into its shape and its values. */
export interface Command extends Omit<ShapeRecord, 'type' | 'id' | 'operation' | 'template'> {
  /** JSON, and the JSON of the values joined by commas. */
  template: string;
  values: string;
  /** Only if `values` leaves something out. */
  valuesDigest: string | undefined;
  listLength: number | undefined;
  /** For lineage: see the agent's `Use`. */
  keys: number[];
}
