import path from 'node:path';
import { clearInterval, setInterval } from 'node:timers';
import { isMainThread, threadId } from 'node:worker_threads';
import { hasDriver } from '../stores/drivers';
import { STORE_HOOKS } from '../stores/for-agent';
import { storage } from './context';
import { hookHttpClients } from './http/client';
import { FRAMEWORKS, hookHono } from './http/frameworks';
import { reportOpenServers } from './http/listening';
import { hookHttpServers } from './http/server';
import { findLoadedModules, watchModules } from './modules';
import { abandonRoundTrips } from './round-trips';
import { closeScopes, sweepScopes } from './scopes';
import { openSpool } from './spool-writer';
import { guarded, type Recorder, standDown, state } from './state';

export interface Target {
  folder: string;
  makesFolder: boolean;
  keepsExchanges: boolean;
  onScope?: Recorder['onScope'];
  isOn(): boolean;
}

const TICK_MS = 200;

let currentTarget: Target | undefined;
let isHooked = false;

/** Returns the reason if it cannot start. */
export function startRecorder(target: Target): string | undefined {
  if (state.recorder && currentTarget?.isOn()) {
    return currentTarget.folder === target.folder ? undefined : 'it is being recorded already';
  }
  state.recorder?.stop();
  try {
    currentTarget = target;
    state.recorder = createRecorder(target);
    state.recorder.describeProcess();
    if (!isHooked) {
      isHooked = true;
      hookHttpServers();
      hookHttpClients();
      watchModules([...STORE_HOOKS, ...FRAMEWORKS]);

      findLoadedModules();
      // With a driver loaded this is an attach, and the server is listening already.
      if (hasDriver(state)) hookHono();
      process.on('exit', () => state.recorder?.stop());
    }
    reportOpenServers();
    state.recorder?.spool.flush();
    return undefined;
  } catch (error) {
    standDown(error);
    return `the recorder could not start (${String(error)})`;
  }
}

export function runningTarget(): Target | undefined {
  return state.recorder && currentTarget;
}

function createRecorder({ folder, makesFolder, keepsExchanges, onScope, isOn }: Target): Recorder {
  const spool = openSpool(folder, makesFolder);
  const said = new Set<string>();
  let lastId = 0;
  let isStopping = false;

  const tick = guarded(() => {
    sweepScopes();
    spool.flush();
    if (spool.isBroken() || !isOn()) stop();
  });
  const timer = setInterval(tick, TICK_MS).unref();

  function describeProcess(): void {
    const script = path.basename(process.argv[1] ?? 'node');
    const name = isMainThread ? script : `${script} (thread ${threadId})`;
    spool.write({ type: 'process', id: 0, pid: process.pid, name, versions: state.versions });
    for (const message of state.notices) {
      if (!said.has(message)) spool.write({ type: 'notice', message });
      said.add(message);
    }
  }

  function stop(fault?: string): void {
    if (isStopping) return;
    isStopping = true;
    clearInterval(timer);
    for (const step of [abandonRoundTrips, closeScopes]) {
      try {
        step();
      } catch {
        // What was recorded so far still has to reach the file.
      }
    }
    state.recorder = undefined;
    storage.disable();
    spool.close(fault && `Recording of process ${process.pid} stopped early, after an error in Roundtrip (${fault}).`);
  }

  return { spool, keepsExchanges, onScope, nextId: () => ++lastId, describeProcess, stop };
}
