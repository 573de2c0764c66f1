import { setTimeout as sleep } from 'node:timers/promises';
import { isRunning } from '../../platform/is-running';
import type { Collection } from '../collection';
import { system } from '../system';
import { identityOf } from './process-tree';
import { type App, listApps } from './running-apps';

export type AppEvent =
  | { type: 'restarting' | 'ended' }
  | { type: 'restarted'; app: App }
  /** Its successor could not be attached to. The one after it is tried again. */
  | { type: 'missed'; app: App; reason: string };

const POLL_MS = 100;
/** An app that crashed waits for the next edit, which may be hours away. */
const SLOW_POLL = { afterMs: 30_000, everyMs: 500 };
/** A process that is still starting could be ended by the signal. One that listens is past that. */
const STARTED_MS = 1000;
const JOINS_WITHIN_MS = 1000;

export async function attachToApp(collection: Collection, { pid, workers }: App): Promise<void> {
  for (const one of [pid, ...workers]) if (!(await joinsByItself(collection, one))) await collection.attach(one);
}

/**
 * Attaches to each successor of an attached app, until it has no watcher left or `signal` aborts. A successor is a
 * process that one of the app's own watchers has started, with the same script and arguments in the same folder.
 * The port proves nothing, since anyone may take it.
 */
export async function followRestarts(
  collection: Collection,
  first: App,
  signal: AbortSignal,
  tell: (event: AppEvent) => void,
): Promise<void> {
  for (let app: App | undefined = first; app && !signal.aborted;) {
    while (isRunning(app.pid) && !signal.aborted) await sleep(POLL_MS);
    app = await successorOf(first, signal, () => tell({ type: 'restarting' }));
    if (signal.aborted) return;
    if (!app) return tell({ type: 'ended' });
    try {
      await attachToApp(collection, app);
      tell({ type: 'restarted', app });
    } catch (error) {
      if (isRunning(app.pid) && !signal.aborted) tell({ type: 'missed', app, reason: (error as Error).message });
    }
  }
}

async function successorOf(first: App, signal: AbortSignal, onWait: () => void): Promise<App | undefined> {
  const seenAtMs = new Map<number, number>();
  const beganMs = Date.now();
  let { watchers } = first;
  for (let turn = 0; !signal.aborted; turn++) {
    watchers = watchers.filter(({ pid }) => isRunning(pid));
    if (watchers.length === 0) break;
    if (turn === 0) onWait();
    const lookedMs = Date.now();
    const apps = await listApps([], (member) => {
      const isBelow = ({ pid, identity }: App['watchers'][number]): boolean =>
        member.ancestors.some((above) => above.pid === pid && identityOf(above) === identity);
      return identityOf(member) === first.identity && watchers.some(isBelow);
    });
    for (const app of apps) {
      if (!seenAtMs.has(app.pid)) seenAtMs.set(app.pid, lookedMs);
      const hasStarted = first.ports.length === 0 && lookedMs - (seenAtMs.get(app.pid) ?? lookedMs) >= STARTED_MS;
      if (app.ports.length > 0 || hasStarted) return app;
    }
    await sleep(Math.max(lookedMs - beganMs > SLOW_POLL.afterMs ? SLOW_POLL.everyMs : POLL_MS, Date.now() - lookedMs));
  }
  return undefined;
}

/** One that was started with the loader, as in a terminal of an earlier recording, needs no signal. */
async function joinsByItself(collection: Collection, pid: number): Promise<boolean> {
  const hasLoader = (await system.inspectorSettings(pid)).includes('loader.cjs');
  const deadline = Date.now() + (hasLoader ? JOINS_WITHIN_MS : 0);
  for (collection.catchUp(); !collection.isRecording(pid) && Date.now() < deadline;) await sleep(POLL_MS / 2);
  return collection.isRecording(pid);
}
