import path from 'node:path';
import * as vscode from 'vscode';
import { DEFAULT_SETTINGS } from '../analysis/settings';
import { InputError } from '../platform/input-error';
import { SETTINGS_FILE } from '../workspace/settings-file-name';
import type { Fixes } from './fixes/fixes';
import { log, registerCommand } from './output';
import type { Panels } from './panel/panels';
import { exportHtml, saveRecording } from './panel/sharing';
import type { Mark, Recordings } from './recordings';
import { firstFolder, isAbout, showCode, workspaceFolders } from './workspace';

/** The commands about a recording. Those that take a `Mark` come from a lens or the light bulb. */
export function registerCommands(recordings: Recordings, panels: Panels, fixes: Fixes): vscode.Disposable {
  const asUri = (given: unknown): vscode.Uri | undefined => (given instanceof vscode.Uri ? given : undefined);
  return vscode.Disposable.from(
    registerCommand('showPanel', () => panels.showLive()),
    registerCommand('clear', (given?: unknown) => panels.clear(typeof given === 'number' ? given : undefined)),
    registerCommand('scan', () => panels.showScan()),
    registerCommand('showOutput', () => log().show()),
    registerCommand('openSettings', openSettings),
    registerCommand('save', (target?: unknown) => saveRecording(recordings.worker, panels.current(), asUri(target))),
    registerCommand('export', () => exportHtml(recordings.worker, panels.current())),
    registerCommand('fixAll', () => fixes.fixAll(panels.currentOrScan())),
    registerCommand('fixAllInFile', async (given?: unknown) => {
      const uri = asUri(given);
      const document = uri ? await vscode.workspace.openTextDocument(uri) : vscode.window.activeTextEditor?.document;
      if (!document) throw new InputError('Open the file to fix first.');
      const mark = recordings.marks().find(({ card }) => isAbout(card, document));
      await fixes.fixAll(mark?.recording, document);
    }),
    registerCommand('fix', ({ recording, card }: Mark, kind: string, isPreview: boolean) =>
      fixes.fixOne(recording, card.id, kind, isPreview),
    ),
    registerCommand('ignore', ({ recording, card }: Mark) => fixes.ignore(recording, card.id)),
    registerCommand('reveal', ({ recording, card }: Mark) =>
      panels.reveal(recording, { type: 'reveal', finding: card.id }),
    ),
  );
}

async function openSettings(): Promise<void> {
  const hasChoice = workspaceFolders().length > 1;
  const folder = hasChoice ? (await vscode.window.showWorkspaceFolderPick())?.uri.fsPath : firstFolder();
  if (!folder) return;
  const uri = vscode.Uri.file(path.join(folder, SETTINGS_FILE));
  const edit = new vscode.WorkspaceEdit();
  edit.createFile(uri, {
    ignoreIfExists: true,
    contents: Buffer.from(`${JSON.stringify(DEFAULT_SETTINGS, null, 2)}\n`),
  });
  await vscode.workspace.applyEdit(edit);
  await showCode(uri);
}
