import { spawn, type ChildProcess, type SpawnOptions } from 'node:child_process';
import { constants } from 'node:os';
import { isatty } from 'node:tty';
import { InputError } from '../platform/input-error';
import { causeOf } from '../platform/system-error';
import { withEnvironment, type Environment } from './injection';
import { signalsOf, startOf } from './system/commands';

export interface Ending {
  /** As a shell gives it: 128 plus the signal's number, if a signal ended the command. */
  exitCode: number;
  signal: NodeJS.Signals | null;
}

/** Runs a command to its end on this process's stdio, and passes signals on to it. */
export async function launch(command: readonly string[], environment: Environment): Promise<Ending> {
  const child = startCommand(command, environment, { stdio: 'inherit' });
  const { caught, passedOn } = signalsOf(process.platform, [0, 1, 2].some(isatty));
  const passOn = (signal: NodeJS.Signals): void => void (passedOn.includes(signal) && child.kill(signal));
  for (const signal of caught) process.on(signal, passOn);
  try {
    return await new Promise((resolve, reject) => {
      child.on('error', (error) => child.pid === undefined && reject(startFailure(command, error)));
      child.on('exit', (code, signal) =>
        resolve({ exitCode: signal ? 128 + constants.signals[signal] : (code ?? 1), signal }),
      );
    });
  } finally {
    for (const signal of caught) process.off(signal, passOn);
  }
}

export function startCommand(
  [command = '', ...words]: readonly string[],
  environment: Environment,
  given: SpawnOptions,
): ChildProcess {
  if (command === '') throw new InputError('The command to run is empty.');
  const start = startOf(process.platform, command, words);
  return spawn(start.command, start.words, {
    ...given,
    shell: start.shell,
    env: withEnvironment(process.env, environment),
  });
}

export function startFailure([command]: readonly string[], error: NodeJS.ErrnoException): InputError {
  return new InputError(`Cannot start ${command}: ${error.code === 'ENOENT' ? 'no such command' : causeOf(error)}.`);
}
