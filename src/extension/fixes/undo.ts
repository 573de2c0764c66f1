import { existsSync } from 'node:fs';
import * as vscode from 'vscode';
import { InputError } from '../../platform/input-error';
import type { Applied } from './apply';

/** Takes a fix back whole, or throws the reason why that could cost the user other work. */
export async function undoPlan({ files, isLatest }: Applied): Promise<void> {
  const refusal = (cause: string): InputError =>
    new InputError(
      `${cause}, so no file was changed. Take the fix back with the editor's Undo or your version control.`,
    );
  if (files.length > 1 && !isLatest()) throw refusal('A later fix may rely on the files of this one');
  const documents = await Promise.all(
    files.map(({ uri }) => (existsSync(uri.fsPath) ? vscode.workspace.openTextDocument(uri) : undefined)),
  );

  const edit = new vscode.WorkspaceEdit();
  const toSave: vscode.TextDocument[] = [];
  for (const [at, { change, uri, text }] of files.entries()) {
    const document = documents[at];
    if (document?.getText() !== text)
      throw refusal(`${vscode.workspace.asRelativePath(uri)} has changed since the fix`);
    if (change.before === undefined) continue;
    edit.replace(uri, new vscode.Range(document.positionAt(0), document.positionAt(text.length)), change.before);
    if (!document.isDirty) toSave.push(document);
  }
  if (!(await vscode.workspace.applyEdit(edit))) throw refusal('The editor did not accept the edit');
  const saves = await Promise.all(toSave.map((document) => document.save()));
  // A new file goes last, and only once nothing on disk imports it.
  const created = files.filter(({ change }) => change.before === undefined);
  if (saves.filter(Boolean).length < files.length - created.length) return;
  for (const { uri } of created) await vscode.workspace.fs.delete(uri);
}

/** Whether the user has taken it back by hand. */
export function isUndone({ files }: Applied): boolean {
  return files.some(({ change, uri }) => change.before !== undefined && openText(uri) === change.before);
}

function openText(uri: vscode.Uri): string | undefined {
  return vscode.workspace.textDocuments.find((document) => document.uri.toString() === uri.toString())?.getText();
}
