import type { RoundTripRecord, ShapeRecord } from '../../recording/records';

/** A datastore whose commands are documents, and the shell in which a person would type them. */
export interface Shell {
  system: string;
  name: string;
  /** Whether enough of a command was recorded for the shell, and for Explain. */
  takes(shape: ShapeRecord): boolean;
  queryText(shape: ShapeRecord, roundTrip: RoundTripRecord): string;
  /** The statement of an exported span, which has no values. */
  spanText(shape: ShapeRecord): string;
}
