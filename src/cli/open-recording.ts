import { existsSync } from 'node:fs';
import path from 'node:path';
import type { Finding } from '../analysis/finding';
import { findFindings } from '../analysis/findings';
import type { Settings } from '../analysis/settings';
import { readRecordingFile } from '../collector/recording-file';
import { printable } from '../report/words';
import { foldersAbove, openProject, type Project, withForwardSlashes } from '../syntax/project';
import type { Recording } from '../trace/recording';
import { listSources } from '../workspace/list-sources';
import { rootFor } from '../workspace/root';
import { loadSettings } from '../workspace/settings-file';
import { diskReader } from '../workspace/source-files';

export interface Opened {
  recording: Recording;
  project: Project;
  settings: Settings;
  findings: Finding[];
}

/** Reads a recording and analyses it against the source around the working directory. */
export async function openRecording(file: string): Promise<Opened> {
  const recording = await readRecording(file);
  const settings = loadSettings(process.cwd());
  const root = rootFor(recording, [process.cwd(), workspaceFolder()]);
  const project = openProject(root, diskReader([workspaceFolder()]), () =>
    listSources([workspaceFolder()], workspaceFolder()),
  );
  return { recording, project, settings, findings: findFindings(recording, project, settings) };
}

/** Reads a recording, and prints its notices. */
export async function readRecording(file: string): Promise<Recording> {
  const recording = await readRecordingFile(file);
  for (const { message } of recording.notices) console.error(`roundtrip: ${printable(message)}`);
  return recording;
}

/** The only folder whose files we read or edit: the repository around the working directory, else its package, else itself. */
export function workspaceFolder(): string {
  const folders = foldersAbove(`${withForwardSlashes(process.cwd())}/.`);
  const nearestWith = (name: string) => folders.find((folder) => existsSync(path.join(folder, name)));
  return nearestWith('.git') ?? nearestWith('package.json') ?? process.cwd();
}
