import fs from 'node:fs';
import { NODE_EXECUTABLE, NOT_NODE, type Listener, type ProcessInfo, type System } from './types';

const SIGUSR1_BIT = 1n << 9n;
const LISTENING = '0A';
const INSPECTOR_BANNER = 'Debugger listening on';
const HOSTS: Record<string, Listener['host']> = {
  '0100007F': '127.0.0.1',
  '00000000': '127.0.0.1',
  '00000000000000000000000001000000': '::1',
  '00000000000000000000000000000000': '::1',
};

export const linux: System = {
  async listNodeProcesses() {
    return fs.readdirSync('/proc').flatMap((name): ProcessInfo[] => {
      const pid = Number(name);
      if (!pid || !NODE_EXECUTABLE.test(link(pid, 'exe').replace(/ \(deleted\)$/, ''))) return [];
      const words = read(pid, 'cmdline').split('\0').filter(Boolean);
      return [{ pid, command: words.join(' '), words, cwd: link(pid, 'cwd') }];
    });
  },

  async parents() {
    // The name before the state is in parentheses, and may hold some of its own.
    const parentOf = (pid: number): number => Number(/^.*\) \S (\d+) /s.exec(read(pid, 'stat'))?.[1]);
    const pids = fs.readdirSync('/proc').map(Number).filter(Boolean);
    return new Map(pids.map((pid) => [pid, parentOf(pid)]));
  },

  async reasonNotToSignal(pid) {
    const status = read(pid, 'status');
    if (!status.includes(`\nTgid:\t${pid}\n`)) return NOT_NODE;
    if (/^State:\s+[TZ]/m.test(status)) return 'it is suspended or has ended';
    if (!link(pid, 'exe')) return 'it belongs to another user';
    if (!read(pid, 'maps').includes('/libnode.so') && !(await holds(`/proc/${pid}/exe`, INSPECTOR_BANNER))) {
      return NOT_NODE;
    }
    if (['net', 'pid'].some((space) => link(pid, `ns/${space}`) !== link(process.pid, `ns/${space}`))) {
      return 'it runs in a container, where it can be started with --require roundtrip-profiler/register';
    }
    const caught = BigInt(`0x${/^SigCgt:\s+(\w+)/m.exec(status)?.[1] ?? 0}`);
    return caught & SIGUSR1_BIT ? undefined : 'it has turned off the signal that opens its inspector';
  },

  async inspectorSettings(pid) {
    const variables = read(pid, 'environ').split('\0');
    return [...variables.filter((line) => /^(NODE|VSCODE_INSPECTOR)_OPTIONS=/.test(line)), commandOf(pid)].join(' ');
  },

  async listenersOf(pid) {
    const descriptors = orElse(() => fs.readdirSync(`/proc/${pid}/fd`), []);
    const sockets = new Set(descriptors.map((descriptor) => link(pid, `fd/${descriptor}`)));
    return `${read(pid, 'net/tcp')}${read(pid, 'net/tcp6')}`.split('\n').flatMap((line): Listener[] => {
      const columns = line.trim().split(/\s+/);
      const [address = '', port = ''] = columns[1]?.split(':') ?? [];
      const host = HOSTS[address];
      const isOwn = columns[3] === LISTENING && sockets.has(`socket:[${columns[9]}]`);
      return isOwn && host ? [{ host, port: parseInt(port, 16) }] : [];
    });
  },
};

/** A name proves nothing, so look inside the executable. */
async function holds(file: string, text: string): Promise<boolean> {
  let tail: Buffer = Buffer.alloc(0);
  for await (const chunk of fs.createReadStream(file, { highWaterMark: 4 * 1024 ** 2 }) as AsyncIterable<Buffer>) {
    if (chunk.includes(text) || Buffer.concat([tail, chunk.subarray(0, text.length)]).includes(text)) return true;
    tail = chunk.subarray(-text.length);
  }
  return false;
}

function commandOf(pid: number): string {
  return read(pid, 'cmdline').replaceAll('\0', ' ').trim();
}

function read(pid: number, name: string): string {
  return orElse(() => fs.readFileSync(`/proc/${pid}/${name}`, 'utf8'), '');
}

function link(pid: number, name: string): string {
  return orElse(() => fs.readlinkSync(`/proc/${pid}/${name}`), '');
}

/** A process can end, or be another user's, at any point. */
function orElse<T>(attempt: () => T, fallback: T): T {
  try {
    return attempt();
  } catch {
    return fallback;
  }
}
