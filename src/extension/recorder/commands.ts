import path from 'node:path';
import * as vscode from 'vscode';
import { InputError } from '../../platform/input-error';
import { DEFAULT_FOLDER } from '../../recording/spool';
import { log, registerCommand } from '../output';
import { pathKey } from '../paths';
import { inLabel } from '../plain-text';
import { workspaceFolders } from '../workspace';
import type { Recorder } from './recorder';

export function registerRecorderCommands(recorder: Recorder, showPanel: () => void): vscode.Disposable {
  return vscode.Disposable.from(
    registerCommand('start', async () => {
      await recorder.start();
      showPanel();
    }),
    registerCommand('stop', () => recorder.stop()),
    registerCommand('pause', () => recorder.setPaused(true)),
    registerCommand('resume', () => recorder.setPaused(false)),
    registerCommand('attach', async (given?: unknown) => {
      const pid = typeof given === 'number' ? given : await pickProcess();
      if (pid === undefined) return;
      await attach(recorder, pid);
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

async function attach(recorder: Recorder, pid: number): Promise<void> {
  const wasOff = recorder.state === 'off';
  const collection = await recorder.start();
  const progress = { location: vscode.ProgressLocation.Window, title: `Attaching to process ${pid}` };
  try {
    await vscode.window.withProgress(progress, () => collection.attach(pid));
    log().info(`Attached to process ${pid}.`);
  } catch (error) {
    if (wasOff) await recorder.stop();
    throw error;
  }
}

async function pickProcess(): Promise<number | undefined> {
  if (!vscode.workspace.isTrusted) throw new InputError('Attaching needs a trusted workspace.');
  const { listNodeProcesses } = await import('../../collector/processes');
  // The editor is made of Node processes too, and none of them is the user's app.
  const processes = (await listNodeProcesses(workspaceFolders())).filter(
    ({ command }) => !pathKey(command).includes(pathKey(vscode.env.appRoot)),
  );
  if (processes.length === 0) throw new InputError('No Node.js process of yours is running. Start your app first.');

  const items = processes.flatMap(
    ({ pid, command, cwd, isInWorkspace }, at): (vscode.QuickPickItem & { pid?: number })[] => {
      const label = inLabel(command.replace(/^"[^"]*[/\\](node[^"]*)"|^\S*[/\\](?=node)/, '$1'));
      const item = { pid, label, description: `process ${pid}`, detail: cwd && inLabel(cwd) };
      if (isInWorkspace === processes[at - 1]?.isInWorkspace) return [item];
      return [
        { label: isInWorkspace ? 'in this workspace' : 'elsewhere', kind: vscode.QuickPickItemKind.Separator },
        item,
      ];
    },
  );
  const options = {
    title: 'Attach to Running Process',
    placeHolder: 'Choose your app. It keeps running, and needs no restart.',
  };
  return (await vscode.window.showQuickPick(items, { ...options, matchOnDescription: true, matchOnDetail: true }))?.pid;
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
