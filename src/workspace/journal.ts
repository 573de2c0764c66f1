import fs, { type Stats } from 'node:fs';
import path from 'node:path';

/** What a change of several files is about to do, kept in the workspace until it is done. */
export interface Journal {
  pid: number;
  /** Paths are relative to the workspace, and contents are in base64. A new file has no `before`. */
  files: { file: string; before?: string; after: string }[];
}

export const JOURNAL = '.roundtrip-journal.json';
/** The journal's name until every draft is on the disk. No file has been replaced while it has this one. */
export const EARLY_JOURNAL = '.roundtrip-journal.tmp';

/** Where a file's new content waits. It is renamed over the file, so it is gone once the file is replaced. */
export function draftOf(target: string, pid: number): string {
  return path.join(path.dirname(target), `.${path.basename(target)}.${pid}.tmp`);
}

/** With the mode and owner of the file that it is to replace. */
export function writeDraft(draft: string, bytes: Buffer, replaced: Stats | undefined): void {
  fs.writeFileSync(draft, bytes, { flag: 'wx', flush: true });
  if (!replaced) return;
  try {
    fs.chownSync(draft, replaced.uid, replaced.gid);
  } catch {
    // Only root may give a file away, and only root's edit would lock its owner out.
  }
  fs.chmodSync(draft, replaced.mode);
}
