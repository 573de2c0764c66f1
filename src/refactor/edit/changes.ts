import type ts from 'typescript';
import { hasSyntaxErrors, parses, type Project } from '../../syntax/project';
import type { FileChange, TextEdit } from '../fix';
import { copyOf, type Draft, insertAt, orderedEdits } from './draft';
import { helperFileChange, helperFileFor } from './helper-file';
import { importEdit } from './helper-imports';

/** A draft's edits as new text, with the imports and the helper file that they need. */
export function changesOf(project: Project, given: Draft): FileChange[] {
  const draft = copyOf(given);
  const helperFiles = new Map<string, { importer: ts.SourceFile; helpers: string[] }>();
  // One file for all, since `withPrefetch` and `sharedBatch` must be from the same.
  const helpers = [...new Set([...draft.files.values()].flatMap((file) => [...file.helpers.keys()]))];
  for (const [source, { helpers: used }] of draft.files) {
    if (used.size === 0) continue;
    const file = helperFileFor(project, source, helpers);
    helperFiles.set(file, { importer: source, helpers: [...(helperFiles.get(file)?.helpers ?? []), ...used.keys()] });
    const edit = importEdit(project, source, file, used);
    if (edit) insertAt(draft, source, edit.start, edit.text, [1, -1]);
  }

  for (const [source, { embedsImport }] of draft.files) {
    const edit =
      embedsImport &&
      draft.embeds &&
      importEdit(project, source, draft.embeds.file, new Map([['embeds', embedsImport]]));
    if (edit) insertAt(draft, source, edit.start, edit.text, [1, -0.5]);
  }

  const changes = [...draft.files].flatMap(([source, file]) => {
    const edits = orderedEdits(file)?.map((edit) => apartFromKeyword(source.text, edit));
    const after = edits && applyEdits(source.text, edits);
    if (after === undefined || !edits || (!parses(source.fileName, after) && !hasSyntaxErrors(source))) {
      throw new Error(
        `The edits of ${source.fileName} would break it, so none were made. This is a fault in Roundtrip.`,
      );
    }
    return edits.length > 0 ? [{ file: source.fileName, before: source.text, after, edits }] : [];
  });
  return [
    ...changes,
    ...[...helperFiles].flatMap(
      ([file, { importer, helpers }]) => helperFileChange(project, file, importer, helpers) ?? [],
    ),
  ];
}

/** In `return(users).find()` and `of[a, b]`, a name in place of the bracket would join the word before it. */
function apartFromKeyword(text: string, edit: TextEdit): TextEdit {
  const before = text.slice(Math.max(0, edit.start - 8), edit.start);
  const joins =
    /\b(of|in|await|return|yield|else|do|void|typeof|case|throw)$/.test(before) && /^[\p{L}_$]/u.test(edit.text);
  return joins ? { ...edit, text: ` ${edit.text}` } : edit;
}

function applyEdits(text: string, edits: TextEdit[]): string {
  const pieces = edits.map((edit, at) => text.slice(edits[at - 1]?.end ?? 0, edit.start) + edit.text);
  return pieces.join('') + text.slice(edits.at(-1)?.end ?? 0);
}
