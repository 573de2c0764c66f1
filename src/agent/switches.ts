import { readFileSync } from 'node:fs';
import { setInterval } from 'node:timers';
import { isRunning } from '../platform/is-running';
import type { Switch } from '../recording/spool';
import { startRecorder } from './recorder';
import { state } from './state';

const LOOK_AGAIN_MS = 500;

export function followSwitch(file: string): void {
  let obeyed: string | undefined;
  const look = (): void => {
    const text = state.recorder ? obeyed : read(file);
    if (text === undefined || text === obeyed) return;
    obeyed = text;
    obey(file, text);
  };
  look();
  setInterval(look, LOOK_AGAIN_MS).unref();
}

export function attachToSwitch(file: string): string | undefined {
  const text = read(file);
  return text === undefined ? `it cannot read ${file}, perhaps because it runs as another user` : obey(file, text);
}

function obey(file: string, text: string): string | undefined {
  try {
    const { folder, keepsExchanges, collectorPid } = JSON.parse(text) as Switch;
    const isOn = (): boolean => read(file) === text && isRunning(collectorPid);
    return isOn() ? startRecorder({ folder, keepsExchanges, makesFolder: false, isOn }) : 'the recording has stopped';
  } catch {
    return `${file} is damaged`;
  }
}

function read(file: string): string | undefined {
  try {
    return readFileSync(file, 'utf8');
  } catch {
    return undefined;
  }
}
