import { outputOf } from './output-of';
import { NODE_EXECUTABLE, NOT_NODE, parseListener, parseParents, type System } from './types';

/** Also serves the BSDs. It asks `lsof` for the executable, since `ps` shows whatever title a process gives itself. */
export const macos: System = {
  async listNodeProcesses() {
    const folders = parseLsof(await outputOf('lsof', '-a', '-c', 'node', '-d', 'cwd', '-Fpn'));
    return Promise.all([...folders].map(async ([pid, [cwd]]) => ({ pid, cwd, command: await commandOf(pid) })));
  },

  parents: async () => parseParents(await outputOf('ps', '-A', '-o', 'pid=,ppid=')),

  async reasonNotToSignal(pid) {
    const [executable = ''] = await namesOf(pid, '-d', 'txt');
    return NODE_EXECUTABLE.test(executable) ? undefined : NOT_NODE;
  },

  inspectorSettings: (pid) => outputOf('ps', '-wwE', '-o', 'command=', '-p', `${pid}`),

  listenersOf: async (pid) => (await namesOf(pid, '-iTCP', '-sTCP:LISTEN')).flatMap(parseListener),
};

/** The names that `lsof -Fpn` lists, by process. */
export function parseLsof(output: string): Map<number, string[]> {
  const processes = new Map<number, string[]>();
  let names: string[] = [];
  for (const line of output.split('\n')) {
    if (line.startsWith('p')) processes.set(Number(line.slice(1)), (names = []));
    else if (line.startsWith('n')) names.push(line.slice(1));
  }
  return processes;
}

async function namesOf(pid: number, ...filter: string[]): Promise<string[]> {
  return parseLsof(await outputOf('lsof', '-nP', '-a', '-p', `${pid}`, ...filter, '-Fpn')).get(pid) ?? [];
}

async function commandOf(pid: number): Promise<string> {
  return (await outputOf('ps', '-ww', '-o', 'command=', '-p', `${pid}`)).trim();
}
