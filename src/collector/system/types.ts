/** What attaching needs to know from the operating system. */
export interface System {
  listNodeProcesses(): Promise<ProcessInfo[]>;
  /** The parent of every process, Node or not. */
  parents(): Promise<Map<number, number>>;
  /** Why the signal that opens Node's inspector must not be sent to this process, as the end of a sentence. */
  reasonNotToSignal(pid: number): Promise<string | undefined>;
  /** Its command line and, where they can be read, the variables that configure its inspector. */
  inspectorSettings(pid: number): Promise<string>;
  listenersOf(pid: number): Promise<Listener[]>;
}

export interface ProcessInfo {
  pid: number;
  /** The command line. */
  command: string;
  /** The same word by word, where the system keeps them apart. */
  words?: string[];
  cwd?: string;
}

/** A listening TCP socket that loopback reaches. */
export interface Listener {
  host: '127.0.0.1' | '::1';
  port: number;
}

export const NODE_EXECUTABLE = /(^|[\\/])node(js)?[\d.-]*(\.exe)?$/i;
export const NOT_NODE = 'it is not a Node process';

/** From an address as `lsof` and `netstat` print it: `127.0.0.1:9229`, `*:80`, `[::1]:9229`. */
export function parseListener(address: string): Listener[] {
  const [, host, port] = /^(127\.0\.0\.1|0\.0\.0\.0|\*|\[::1?\]):(\d+)$/.exec(address) ?? [];
  return host ? [{ host: host.startsWith('[') ? '::1' : '127.0.0.1', port: Number(port) }] : [];
}

/** From lines of two numbers: a process and its parent. */
export function parseParents(output: string): Map<number, number> {
  return new Map([...output.matchAll(/^ *(\d+) +(\d+)\s*$/gm)].map(([, pid, parent]) => [Number(pid), Number(parent)]));
}
