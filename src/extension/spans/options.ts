import path from 'node:path';
import * as vscode from 'vscode';
import { InputError } from '../../platform/input-error';
import type { SpanOptions } from '../../spans/spans';
import { firstFolder, workspaceFolders } from '../workspace';

/** Where the files that spans name are looked for: in the folder of `near`, or else of the open file. */
export function spanOptions(near?: vscode.Uri): SpanOptions {
  const holder = [near, vscode.window.activeTextEditor?.document.uri]
    .map((uri) => uri && vscode.workspace.getWorkspaceFolder(uri))
    .find(Boolean);
  const root = holder?.uri.fsPath ?? (near ? (workspaceFolders()[0] ?? path.dirname(near.fsPath)) : firstFolder());
  const maps = vscode.workspace.getConfiguration('roundtrip', vscode.Uri.file(root)).get<object>('pathMaps');
  const pathMaps = Object.entries(maps ?? {}).map(([from, to]: [string, unknown]) => {
    if (typeof to !== 'string')
      throw new InputError(`In the setting roundtrip.pathMaps, "${from}" must name a folder.`);
    return { from, to: path.resolve(root, to) };
  });
  return { root, pathMaps };
}

export function listenPort(): number {
  const port = vscode.workspace.getConfiguration('roundtrip').get('listenPort');
  if (typeof port === 'number' && Number.isInteger(port) && port >= 0 && port <= 65535) return port;
  throw new InputError('The setting roundtrip.listenPort must be a whole number from 0 to 65535.');
}
