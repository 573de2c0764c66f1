import { diffLines } from 'diff';
import type { TextEdit } from './text-edit';

/** Whole lines, as few as will do. */
export function editsBetween(before: string, after: string): TextEdit[] {
  const edits: TextEdit[] = [];
  let offset = 0;
  for (const { added, removed, value } of diffLines(before, after)) {
    const last = edits.at(-1);
    const end = offset + (added ? 0 : value.length);
    const text = added ? value : '';
    if ((added || removed) && last?.end === offset) Object.assign(last, { end, text: last.text + text });
    else if (added || removed) edits.push({ start: offset, end, text });
    offset = end;
  }
  return edits;
}
