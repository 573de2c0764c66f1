import { spawn, type ChildProcess, type SpawnOptions } from 'node:child_process';
import { constants } from 'node:os';
import { isatty } from 'node:tty';
import { InputError } from '../trace/input-error';
import { withEnvironment, type Environment } from './injection';
import { causeOf } from '../trace/system-error';

export interface Ending {
  /** As a shell gives it: 128 plus the signal's number, if a signal ended the command. */
  exitCode: number;
  signal: NodeJS.Signals | null;
}

const IS_WINDOWS = process.platform === 'win32';
const FROM_KEYBOARD: NodeJS.Signals[] = ['SIGINT', IS_WINDOWS ? 'SIGBREAK' : 'SIGQUIT'];
const PASSED_ON: NodeJS.Signals[] = [
  ...FROM_KEYBOARD,
  'SIGTERM',
  'SIGHUP',
  ...(IS_WINDOWS ? [] : ['SIGUSR2' as const]),
];

/** Runs a command to its end on this process's stdio, and passes signals on to it. */
export async function launch(command: readonly string[], environment: Environment): Promise<Ending> {
  const child = startCommand(command, environment, { stdio: 'inherit' });
  const passOn = (signal: NodeJS.Signals): void => {
    // A terminal sends these to the command as well, and many apps take a second one as "quit at once".
    if (!FROM_KEYBOARD.includes(signal) || ![0, 1, 2].some(isatty)) child.kill(signal);
  };
  for (const signal of PASSED_ON) process.on(signal, passOn);
  try {
    return await new Promise((resolve, reject) => {
      child.on('error', (error) => child.pid === undefined && reject(startFailure(command, error)));
      child.on('exit', (code, signal) =>
        resolve({ exitCode: signal ? 128 + constants.signals[signal] : (code ?? 1), signal }),
      );
    });
  } finally {
    for (const signal of PASSED_ON) process.off(signal, passOn);
  }
}

export function startCommand(
  [command = '', ...words]: readonly string[],
  environment: Environment,
  given: SpawnOptions,
): ChildProcess {
  if (command === '') throw new InputError('The command to run is empty.');
  const options = { ...given, env: withEnvironment(process.env, environment) };
  // On Windows, npm and its like are batch files, which only a shell can start.
  return IS_WINDOWS
    ? spawn([command, ...words].map(quoteForCmd).join(' '), { ...options, shell: true })
    : spawn(command, words, options);
}

export function startFailure([command]: readonly string[], error: NodeJS.ErrnoException): InputError {
  return new InputError(`Cannot start ${command}: ${error.code === 'ENOENT' ? 'no such command' : causeOf(error)}.`);
}

export function quoteForCmd(word: string): string {
  if (/^[\w./:\\=@+-]+$/.test(word)) return word;
  // Backslashes double before a quote, and a percent sign can only be escaped outside the quotes.
  return `"${word.replace(/(\\*)("|$)/g, '$1$1$2$2').replace(/(\\*)%/g, '$1$1"^%"')}"`;
}
