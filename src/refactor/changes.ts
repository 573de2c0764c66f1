import type ts from 'typescript';
import { copyOf, type Draft, type FileDraft, insertAt, orderedEdits } from '../languages/javascript/edit/draft';
import { helperImportsOf, importEdit } from '../languages/javascript/edit/imports';
import { HELPER_PACKAGE } from '../languages/javascript/parsing/helper-file';
import { hasSyntaxErrors, parses, type Project } from '../languages/javascript/parsing/project';
import type { FileChange, TextEdit } from '../languages/text-edit';
import { helperFileChange, helperFileFor } from './helpers/helper-file';

/** A draft's edits as new text, with the imports and the helper file that they need. */
export function changesOf(project: Project, given: Draft): FileChange[] {
  const draft = copyOf(given);
  const helperFiles = new Map<string, { importer: ts.SourceFile; helpers: string[] }>();
  const helpers = [...new Set([...draft.files].flatMap(([source, file]) => toCopy(source, file)))];
  for (const [source, fileDraft] of draft.files) {
    const { helpers: used } = fileDraft;
    const copied = toCopy(source, fileDraft);
    if (copied.length === 0) continue;
    const file = draft.helperSource === 'package' ? HELPER_PACKAGE : helperFileFor(project, source, helpers);
    if (file !== HELPER_PACKAGE)
      helperFiles.set(file, { importer: source, helpers: [...(helperFiles.get(file)?.helpers ?? []), ...copied] });
    const edit = importEdit(project, source, file, used);
    if (edit) insertAt(draft, source, edit.start, edit.text, [1, -1]);
  }

  for (const [source, { imports }] of draft.files) {
    for (const [name, { file, local }] of imports) {
      const edit = importEdit(project, source, file, new Map([[name, local]]));
      if (edit) insertAt(draft, source, edit.start, edit.text, [1, -0.5]);
    }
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

/** The helpers that a file uses and does not get from the package already. */
function toCopy(source: ts.SourceFile, { helpers }: FileDraft): string[] {
  const imports = helperImportsOf(source).filter(({ specifier }) => specifier === HELPER_PACKAGE);
  return [...helpers.keys()].filter((helper) => !imports.some(({ names }) => names.has(helper)));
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
