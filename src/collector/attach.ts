import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../platform/input-error';
import { isRunning } from '../platform/is-running';
import { causeOf } from '../platform/system-error';
import { connectToInspector, type Inspector } from './inspector';
import { system, type Listener } from './system';

const DEFAULT_INSPECTOR_PORT = 9229;
const OPENING_MS = 5000;

/** Loads the agent into a running process through its inspector, which is closed again unless it was open before. */
export async function attachAgent(pid: number, agentFile: string, switchFile: string): Promise<void> {
  try {
    if (!Number.isInteger(pid) || pid <= 0 || !isRunning(pid)) throw new Error('there is no such process');
    const reason = await system.reasonNotToSignal(pid);
    if (reason) throw new Error(reason);
    const { inspector, wasOpen } = await reachInspector(pid);
    try {
      const refusal = await inspector.evaluate(`require(${quote(agentFile)}).attach(${quote(switchFile)})`);
      if (typeof refusal === 'string') throw new Error(refusal);
    } finally {
      await (wasOpen ? inspector.disconnect() : closeInspector(inspector, pid));
    }
  } catch (error) {
    throw new InputError(`Cannot attach to process ${pid}: ${causeOf(error)}.`);
  }
}

/** The port that Node's flags give the inspector, of which the last counts. Zero stands for any. */
export function inspectorPort(settings: string): number {
  const flags = settings.matchAll(/--(?:inspect(?:-brk|-wait)?=|(?:inspect|debug)-port[= ])(?:\S*:)?(\d+)(?=\s|"|$)/g);
  return Number([...flags].at(-1)?.[1] ?? DEFAULT_INSPECTOR_PORT);
}

/** Only sockets of this very process are tried, and the app's own ports only if the inspector could be any of them. */
async function reachInspector(pid: number): Promise<{ inspector: Inspector; wasOpen: boolean }> {
  const [settings, before] = await Promise.all([system.inspectorSettings(pid), system.listenersOf(pid)]);
  const port = inspectorPort(settings);
  const mayBeAnywhere = /--inspect(-brk|-wait)?=(\S*:)?0\b|VSCODE_INSPECTOR_OPTIONS=/.test(settings);
  const open = await firstInspector(
    pid,
    before.filter((listener) => mayBeAnywhere || listener.port === port),
  );
  if (open) return { inspector: open, wasOpen: true };

  if (settings.includes('--disable-sigusr1')) throw new Error('it was started with --disable-sigusr1');
  if (port !== 0 && !(await isFree(port))) {
    throw new Error(`its inspector's port, ${port}, is in use; free it, or start the app with --inspect-port=0`);
  }
  // Sends SIGUSR1, and does the like on Windows, which has no signals.
  (process as unknown as { _debugProcess(pid: number): void })._debugProcess(pid);
  const tried = new Set(before.map((listener) => listener.port));
  for (const deadline = Date.now() + OPENING_MS; Date.now() < deadline && isRunning(pid); await sleep(10)) {
    const added = (await system.listenersOf(pid)).filter((listener) => !tried.has(listener.port));
    for (const listener of added) tried.add(listener.port);
    const inspector = await firstInspector(pid, added);
    if (inspector) return { inspector, wasOpen: false };
  }
  throw new Error('its inspector did not open, perhaps because the app handles SIGUSR1 itself');
}

async function firstInspector(pid: number, listeners: Listener[]): Promise<Inspector | undefined> {
  for (const listener of listeners) {
    const inspector = await connectToInspector(listener).catch(() => undefined);
    if ((await inspector?.evaluate('process.pid').catch(() => undefined)) === pid) return inspector;
    await inspector?.disconnect();
  }
  return undefined;
}

async function closeInspector(inspector: Inspector, pid: number): Promise<void> {
  // Closing waits for its clients, so it cannot be done within the evaluation.
  const close = `void require('node:timers').setTimeout(require('node:inspector').close, 20).unref()`;
  await inspector.evaluate(close).catch(() => undefined);
  await inspector.disconnect();
  const isOpen = async (): Promise<boolean> =>
    (await system.listenersOf(pid)).some(({ port }) => port === inspector.port);
  for (const deadline = Date.now() + OPENING_MS; Date.now() < deadline && (await isOpen());) await sleep(10);
}

function isFree(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const server = net.createServer().on('error', () => resolve(false));
    server.listen(port, '127.0.0.1', () => server.close(() => resolve(true)));
  });
}

function quote(text: string): string {
  return JSON.stringify(text);
}
