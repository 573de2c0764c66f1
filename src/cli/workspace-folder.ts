import { existsSync } from 'node:fs';
import path from 'node:path';
import { foldersAbove, withForwardSlashes } from '../languages/javascript/parsing/project';
import { isObject, parseJson } from '../recording/validate';
import { printable } from '../report/words';
import { recoverChanges } from '../workspace/recover-changes';
import { diskReader } from '../workspace/source-files';

/** The only folder whose files we read or edit: the repository around the working directory, else its monorepo, else its package, else itself. */
export function workspaceFolder(): string {
  const folders = foldersAbove(`${withForwardSlashes(process.cwd())}/.`);
  const nearestWith = (name: string) => folders.find((folder) => existsSync(path.join(folder, name)));
  return (
    nearestWith('.git') ??
    nearestWith('pnpm-workspace.yaml') ??
    folders.find(listsWorkspaces) ??
    nearestWith('package.json') ??
    process.cwd()
  );
}

/** The workspace's folder, after a change that was cut short there has been finished or undone. */
export function settledWorkspace(): string {
  const folder = workspaceFolder();
  const outcome = recoverChanges(folder);
  if (outcome) console.error(`roundtrip: ${printable(outcome)}`);
  return folder;
}

function listsWorkspaces(folder: string): boolean {
  const manifest = parseJson(diskReader([folder])(path.join(folder, 'package.json')) ?? '');
  return isObject(manifest) && 'workspaces' in manifest;
}
