import type { ShapeRecord } from '../../recording/records';

/** What a database span says of its command. */
export interface Said {
  system: string;
  database: string;
  collection: string;
  operation: string;
  text: string;
}

/** A command, split into its shape and its scrubbed values. */
export interface Statement extends Pick<ShapeRecord, 'collection' | 'command' | 'access'> {
  /** JSON. It is `NO_TEMPLATE` if the span has no statement that can be read. */
  template: string;
  /** The JSON of the values, joined by commas. Absent if the SDK hid them. */
  values?: string;
  /** Equal for the very same command and no other, or absent. It may hold secrets, and never reaches a recording. */
  identity?: string;
  listLength?: number;
  /** How many parameters were sent apart from the text. */
  parameterCount?: number;
}

export const NO_TEMPLATE = '{}';

/** An operation's name is free text, so anything but a word or two could be a statement with its values. */
export function commandName(text: string): string {
  return /^[A-Za-z_][\w.]{0,39}(?= |$)/.exec(text)?.[0] ?? 'unknown';
}
