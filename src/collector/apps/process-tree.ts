import { listNodeProcesses, type NodeProcess } from '../processes';
import { system } from '../system';
import { type CommandLine, commandLineOf } from './command-line';

export interface Member extends NodeProcess {
  line: CommandLine;
  /** The Node processes above it, nearest first. Shells in between are passed over. */
  ancestors: Member[];
}

/** This user's Node processes as they are now, in the order of `listNodeProcesses`. */
export async function readProcessTree(workspaceFolders: readonly string[]): Promise<Member[]> {
  const [processes, parents] = await Promise.all([listNodeProcesses(workspaceFolders), system.parents()]);
  const members = new Map<number, Member>(
    processes.map((one) => [one.pid, { ...one, line: commandLineOf(one), ancestors: [] }]),
  );
  for (const member of members.values()) {
    // Windows keeps the id of a parent that has ended, and may give it to a descendant.
    const above = new Set([member.pid]);
    for (const pid of above) above.add(parents.get(pid) ?? pid);
    member.ancestors = [...above].slice(1).flatMap((pid) => members.get(pid) ?? []);
  }
  return [...members.values()];
}

/** Equal for two runs of one app. */
export function identityOf({ line, cwd, command }: Member): string {
  return JSON.stringify([cwd, line.script || command, line.parameters]);
}
