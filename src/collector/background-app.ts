import { spawnSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { isRunning } from '../platform/is-running';
import type { Environment } from './injection';
import { startCommand, startFailure } from './launch';
import { targetsOf } from './system/commands';

export interface BackgroundApp {
  /** How the command ended, once it has: "ended with exit code 1". */
  ending(): string | undefined;
  /** Ends the command and its descendants. `strays` are those that may have left its process group. */
  stop(strays: number[]): Promise<void>;
}

const GRACE_MS = 3000;

/** Starts a command in a process group of its own, with its output on this process's stderr. */
export async function startInBackground(command: readonly string[], environment: Environment): Promise<BackgroundApp> {
  // Its input stays open, since some watchers quit when that ends.
  const child = startCommand(command, environment, { stdio: ['pipe', 2, 2], detached: process.platform !== 'win32' });
  await new Promise((resolve, reject) =>
    child.on('spawn', resolve).on('error', (error) => reject(startFailure(command, error))),
  );
  const pid = child.pid as number;
  const killAtExit = (): void => end(pid, [], 'SIGKILL');
  process.on('exit', killAtExit);
  const ending = (): string | undefined => {
    if (child.signalCode) return `was ended by ${child.signalCode}`;
    return child.exitCode === null ? undefined : `ended with exit code ${child.exitCode}`;
  };

  async function stop(strays: number[]): Promise<void> {
    for (const signal of ['SIGTERM', 'SIGKILL'] as const) {
      // Last of all, whatever is left in the group goes too.
      end(pid, strays.filter(isRunning), signal);
      const deadline = Date.now() + GRACE_MS;
      while ((!ending() || strays.some(isRunning)) && Date.now() < deadline) await sleep(20);
    }
    process.off('exit', killAtExit);
    child.stdin?.destroy();
  }
  return { ending, stop };
}

function end(leader: number, strays: number[], signal: 'SIGTERM' | 'SIGKILL'): void {
  const { tree, pids } = targetsOf(process.platform, signal, { leader, strays }, isRunning);
  if (tree !== undefined) spawnSync('taskkill', ['/pid', `${tree}`, '/t', '/f']);
  for (const pid of pids) {
    try {
      process.kill(pid, signal);
    } catch {
      // It has ended already.
    }
  }
}
