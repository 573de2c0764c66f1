import path from 'node:path';
import * as vscode from 'vscode';
import { InputError } from '../../platform/input-error';
import { inform } from '../output';
import type { OpenRecording } from '../recordings';
import type { WorkerClient } from '../worker/client';
import { workspaceFolders } from '../workspace';

const RECORDINGS = { 'Roundtrip recording': ['roundtrip'] };
const VALUE_CHOICES = [
  {
    label: 'Without values',
    hasValues: false,
    detail: 'Leaves out filter values and URLs. Keeps routes, timings and the code of each finding.',
  },
  {
    label: 'With values',
    hasValues: true,
    detail: 'Also keeps URLs and filter values, other than secret-looking ones.',
  },
];

export async function saveRecording(
  worker: WorkerClient,
  recording: OpenRecording | undefined,
  target?: vscode.Uri,
): Promise<void> {
  if (!recording) throw new InputError('There is no recording to save.');
  const uri = target ?? (await askForFile('Save Recording', 'recording.roundtrip', RECORDINGS));
  if (!uri) return;
  await worker.call('save', recording.id, onDisk(uri));
  void inform(`Saved ${path.basename(uri.fsPath)}.`);
}

export async function exportHtml(worker: WorkerClient, recording: OpenRecording | undefined): Promise<void> {
  if (!recording) throw new InputError('There is no recording to export.');
  const choice = await vscode.window.showQuickPick(VALUE_CHOICES, {
    title: 'Export as HTML',
    placeHolder: 'What may the file hold?',
  });
  const name = recording.title.endsWith('.roundtrip') ? path.basename(recording.title, '.roundtrip') : 'recording';
  const uri = choice && (await askForFile('Export as HTML', `${name}.html`, { HTML: ['html'] }));
  if (!uri) return;
  await worker.call('exportHtml', recording.id, onDisk(uri), choice.hasValues, path.basename(uri.fsPath, '.html'));
  void inform(`Exported ${path.basename(uri.fsPath)}. It opens in any browser, offline.`);
}

export async function pickRecordingFile(title: string): Promise<string | undefined> {
  const [uri] = (await vscode.window.showOpenDialog({ title, filters: RECORDINGS })) ?? [];
  return uri && onDisk(uri);
}

function askForFile(title: string, name: string, filters: Record<string, string[]>): Thenable<vscode.Uri | undefined> {
  const [folder] = workspaceFolders();
  return vscode.window.showSaveDialog({
    title,
    filters,
    defaultUri: folder ? vscode.Uri.file(path.join(folder, name)) : undefined,
  });
}

export function onDisk(uri: vscode.Uri): string {
  if (uri.scheme !== 'file') throw new InputError('Choose a file on the machine that holds the workspace.');
  return uri.fsPath;
}
