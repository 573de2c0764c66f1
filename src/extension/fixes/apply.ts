import { accessSync, constants, existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import * as vscode from 'vscode';
import type { FileChange } from '../../languages/text-edit';
import { InputError } from '../../platform/input-error';
import type { FixPlan } from '../../refactor/fix';
import { showCode, workspaceUri } from '../workspace';

export interface ChangedFile {
  change: FileChange;
  uri: vscode.Uri;
  /** Absent for a new file. */
  document?: vscode.TextDocument;
}

/** A plan that has been carried out. */
export interface Applied {
  isSaved: boolean;
  /** Each with its text right afterwards, which a formatter may have changed on saving. */
  files: (ChangedFile & { text: string })[];
  /** Whether no other plan has been carried out since. */
  isLatest(): boolean;
}

let appliedCount = 0;

/** Changes every file or none, as one undo step. Files that had no unsaved changes are saved. */
export async function applyPlan(plan: FixPlan): Promise<Applied> {
  const files = await openChangedFiles(plan);
  files.forEach(checkUnchanged);
  const created = files.filter(({ document }) => !document);
  const edited = files.flatMap(({ change, document }) =>
    document ? { change, document, wasSaved: !document.isDirty } : [],
  );

  // The editor applies text edits whole, but does not take back a file operation. So those go first, and we do.
  const edit = new vscode.WorkspaceEdit();
  for (const { uri, change } of created) edit.createFile(uri, { contents: Buffer.from(change.after) });
  for (const { change, document } of edited) {
    for (const { start, end, text } of change.edits) {
      edit.replace(document.uri, new vscode.Range(document.positionAt(start), document.positionAt(end)), text);
    }
  }
  const [main] = edited;
  const editStart = main?.document.positionAt(main.change.edits.at(-1)?.start ?? 0);
  if (!(await vscode.workspace.applyEdit(edit))) {
    for (const { uri, change } of created) {
      if (existsSync(uri.fsPath) && readFileSync(uri.fsPath, 'utf8') === change.after)
        await vscode.workspace.fs.delete(uri);
    }
    throw new InputError('The editor did not accept the edit, so no file was changed.');
  }

  const saves = await Promise.all(edited.map(({ document, wasSaved }) => wasSaved && document.save()));
  const number = ++appliedCount;
  const applied = files.map((file) => ({ ...file, text: file.document?.getText() ?? file.change.after }));
  const isShown = edited.some(({ document }) => document === vscode.window.activeTextEditor?.document);
  if (main && editStart && !isShown) await showCode(main.document.uri, new vscode.Range(editStart, editStart));
  return { isSaved: saves.every(Boolean), files: applied, isLatest: () => number === appliedCount };
}

export function openChangedFiles({ changes }: FixPlan): Promise<ChangedFile[]> {
  return Promise.all(
    changes.map(async (change) => {
      const uri = workspaceUri(change.file);
      return {
        change,
        uri,
        document: change.before === undefined ? undefined : await vscode.workspace.openTextDocument(uri),
      };
    }),
  );
}

function checkUnchanged({ change, uri, document }: ChangedFile): void {
  const name = vscode.workspace.asRelativePath(uri);
  if (document ? document.getText() !== change.before : existsSync(uri.fsPath)) {
    throw new InputError(`${name} has changed since the fix was prepared, so no file was changed. Take the fix again.`);
  }
  let target = uri.fsPath;
  while (!existsSync(target)) target = path.dirname(target);
  try {
    accessSync(target, constants.W_OK);
  } catch {
    throw new InputError(`${name} cannot be written, so no file was changed.`);
  }
}
