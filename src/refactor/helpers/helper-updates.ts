import type { Project } from '../../languages/javascript/parsing/project';
import type { FileChange } from '../../languages/text-edit';
import { BATCHING, EMBEDDING, exportedBy, helperFileChange, isUntouched } from './helper-file';
import { isHelper } from './helper-text';

export interface HelperUpdates {
  changes: FileChange[];
  upToDate: string[];
  leftAlone: { file: string; reason: string }[];
}

const MARK_WITHIN_LINES = 50;
const CHANGED =
  'It has been changed since Roundtrip wrote it. Restore it from version control, update it, and make the change again.';

/** Writes each helper file among `files` anew, with the names that it exports. */
export function planHelperUpdates(project: Project, files: string[]): HelperUpdates {
  const updates: HelperUpdates = { changes: [], upToDate: [], leftAlone: [] };
  for (const file of files) {
    // Not only at the start, since a user may have put a licence above it.
    const lines = project.read(file)?.split('\n', MARK_WITHIN_LINES) ?? [];
    const kind = [BATCHING, EMBEDDING].find(({ mark }) => lines.some((line) => line.startsWith(mark)));
    const source = kind && project.parse(file);
    if (!kind || !source) continue;
    const unknown = exportedBy(source).find((name) => !isHelper(name));
    const newer = unknown && `It exports \`${unknown}\`, which this version of Roundtrip lacks. Update Roundtrip.`;
    const reason = isUntouched(source, kind) ? newer : CHANGED;
    const change = reason ? undefined : helperFileChange(project, file, source, [], kind);
    if (reason) updates.leftAlone.push({ file, reason });
    else if (change) updates.changes.push(change);
    else updates.upToDate.push(file);
  }
  return updates;
}
