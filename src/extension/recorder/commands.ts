import path from 'node:path';
import * as vscode from 'vscode';
import { DEFAULT_FOLDER } from '../../recording/spool';
import { registerCommand } from '../output';
import { workspaceFolders } from '../workspace';
import type { Apps } from './apps';
import { pickApp } from './pick-app';
import type { Recorder } from './recorder';

export function registerRecorderCommands(recorder: Recorder, apps: Apps, showPanel: () => void): vscode.Disposable {
  return vscode.Disposable.from(
    registerCommand('start', async () => {
      await recorder.start();
      showPanel();
      await apps.attachToOnlyApp();
    }),
    registerCommand('stop', () => recorder.stop()),
    registerCommand('pause', () => recorder.setPaused(true)),
    registerCommand('resume', () => recorder.setPaused(false)),
    registerCommand('attach', async (given?: unknown) => {
      const pid = typeof given === 'number' ? given : await pickApp(apps);
      if (pid === undefined) return;
      await apps.attach(pid);
      showPanel();
    }),
    registerCommand('follow', async (given?: unknown) => {
      const folder = given instanceof vscode.Uri ? given : await pickFolder();
      if (!folder) return;
      await recorder.follow(folder.fsPath);
      showPanel();
    }),
  );
}

async function pickFolder(): Promise<vscode.Uri | undefined> {
  const [root] = workspaceFolders();
  const chosen = await vscode.window.showOpenDialog({
    title: 'The folder that roundtrip-profiler/register writes to',
    openLabel: 'Follow',
    canSelectFiles: false,
    canSelectFolders: true,
    defaultUri: root ? vscode.Uri.file(path.join(root, DEFAULT_FOLDER)) : undefined,
  });
  return chosen?.[0];
}
