import { parseJson } from '../../recording/validate';
import { outputOf } from './output-of';
import { type Listener, NOT_NODE, parseListener, parseParents, type ProcessInfo, type System } from './types';

const QUERY =
  'ConvertTo-Json -Compress @(Get-CimInstance Win32_Process -Filter "Name=\'node.exe\'" | Select ProcessId,CommandLine)';
const PARENTS = 'Get-CimInstance Win32_Process | ForEach-Object { "$($_.ProcessId) $($_.ParentProcessId)" }';

export const windows: System = {
  listNodeProcesses,
  parents: async () => parseParents(await powershell(PARENTS)),
  reasonNotToSignal: async (pid) => ((await find(pid)) ? undefined : NOT_NODE),
  inspectorSettings: async (pid) => (await find(pid))?.command ?? '',
  listenersOf: async (pid) => parseNetstat(await outputOf('netstat', '-ano'), pid),
};

export function parseProcesses(output: string): ProcessInfo[] {
  const rows = (parseJson(output) ?? []) as { ProcessId: number; CommandLine: string | null }[];
  return rows.map((row) => ({ pid: row.ProcessId, command: row.CommandLine ?? 'node' }));
}

/** The state's name is translated, so a listener is told by having no remote port. */
export function parseNetstat(output: string, pid: number): Listener[] {
  return output.split('\n').flatMap((line) => {
    const [protocol, local = '', remote = '', ...rest] = line.trim().split(/\s+/);
    return protocol === 'TCP' && remote.endsWith(':0') && Number(rest.at(-1)) === pid ? parseListener(local) : [];
  });
}

async function listNodeProcesses(): Promise<ProcessInfo[]> {
  return parseProcesses(await powershell(QUERY));
}

function powershell(script: string): Promise<string> {
  return outputOf('powershell.exe', '-NoProfile', '-EncodedCommand', Buffer.from(script, 'utf16le').toString('base64'));
}

async function find(pid: number): Promise<ProcessInfo | undefined> {
  return (await listNodeProcesses()).find((info) => info.pid === pid);
}
