import path from 'node:path';
import { pythonApps } from './python-processes';
import { system, type ProcessInfo } from './system';

export interface NodeProcess extends ProcessInfo {
  /** Its working directory, or else its command line, lies in one of the given folders. */
  isInWorkspace: boolean;
}

/** This user's Python apps, and Node processes but our own: the workspace's first, and within each group the newest first. */
export async function listNodeProcesses(workspaceFolders: readonly string[]): Promise<NodeProcess[]> {
  const isInside = ({ cwd, command }: ProcessInfo, folder: string): boolean =>
    `${cwd}${path.sep}`.startsWith(path.join(folder, path.sep)) || command.includes(path.join(folder, path.sep));
  return [...(await system.listNodeProcesses()), ...(await pythonApps())]
    .filter(({ pid }) => pid !== process.pid)
    .map((info) => ({ ...info, isInWorkspace: workspaceFolders.some((folder) => isInside(info, folder)) }))
    .sort((a, b) => Number(b.isInWorkspace) - Number(a.isInWorkspace) || b.pid - a.pid);
}
