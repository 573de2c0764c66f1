export interface FileChange {
  /** Absolute, with forward slashes. */
  file: string;
  /** The text that the edits were made for, without a byte order mark. Absent for a new file. */
  before?: string;
  after: string;
  /** In rising order, not overlapping. For a new file, one insertion. */
  edits: TextEdit[];
}

/** Offsets are in UTF-16 units of `before`. */
export interface TextEdit {
  start: number;
  end: number;
  text: string;
}
