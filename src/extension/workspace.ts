import path from 'node:path';
import * as vscode from 'vscode';
import type { Place } from '../languages/place';
import { InputError } from '../platform/input-error';
import type { FindingCard } from '../report/view/model';
import { isReallyInside, pathKey } from './paths';

export const SOURCE_EXTENSIONS = ['js', 'jsx', 'cjs', 'mjs', 'ts', 'tsx', 'cts', 'mts', 'py', 'html'];
export const SOURCE_FILES: vscode.DocumentSelector = { scheme: 'file' };

export function workspaceFolders(): string[] {
  return (vscode.workspace.workspaceFolders ?? [])
    .filter(({ uri }) => uri.scheme === 'file')
    .map(({ uri }) => uri.fsPath);
}

export function firstFolder(): string {
  const [folder] = workspaceFolders();
  if (!folder) throw new InputError('Open the folder of your app first.');
  return folder;
}

/** The one gate between a path that came from a recording or a webview, and the editor. */
export function workspaceUri(file: string): vscode.Uri {
  if (path.isAbsolute(file) && isReallyInside(path.resolve(file), workspaceFolders()))
    return vscode.Uri.file(path.resolve(file));
  throw new InputError(`${file} is outside the workspace, so Roundtrip leaves it alone.`);
}

/** Saved documents too: the editor can take one for saved while the disk still holds another text. */
export function openTexts(): Map<string, string> {
  const files = vscode.workspace.textDocuments.filter(
    ({ uri }) => uri.scheme === 'file' && SOURCE_EXTENSIONS.some((extension) => uri.path.endsWith(`.${extension}`)),
  );
  return new Map(files.map((document) => [pathKey(document.uri.fsPath), document.getText()]));
}

export function isIn(place: Place | undefined, { uri }: vscode.TextDocument): place is Place {
  return place !== undefined && pathKey(place.file) === pathKey(uri.fsPath);
}

/** Whether a finding's query or loop is in the document. */
export function isAbout({ query, loop }: FindingCard, document: vscode.TextDocument): boolean {
  return isIn(query?.place, document) || isIn(loop?.place, document);
}

export function rangeOf({ line, column, endLine, endColumn }: Place): vscode.Range {
  return new vscode.Range(line - 1, column - 1, endLine - 1, endColumn - 1);
}

/** Shows code without covering the viewer. */
export async function showCode(uri: vscode.Uri, selection?: vscode.Range, takesFocus = true): Promise<void> {
  const shown = vscode.window.visibleTextEditors.find(({ document }) => document.uri.toString() === uri.toString());
  await vscode.window.showTextDocument(uri, {
    viewColumn: shown?.viewColumn ?? codeColumn(),
    selection,
    preserveFocus: !takesFocus,
  });
}

export function codeColumn(): vscode.ViewColumn {
  const { all, activeTabGroup } = vscode.window.tabGroups;
  const showsViewer = ({ activeTab }: vscode.TabGroup): boolean => {
    const input = activeTab?.input;
    return (
      (input instanceof vscode.TabInputWebview || input instanceof vscode.TabInputCustom) &&
      input.viewType.includes('roundtrip.')
    );
  };
  return [activeTabGroup, ...all].find((group) => !showsViewer(group))?.viewColumn ?? vscode.ViewColumn.Beside;
}
