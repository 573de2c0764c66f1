import { InputError } from '../../platform/input-error';

// How each platform starts, signals and ends a command. These only decide, so that every branch is tested everywhere.

export interface Start {
  command: string;
  words: string[];
  shell: boolean;
}

/** On Windows, npm and its like are batch files, which only a shell can start. It takes a slash for an option's start. */
export function startOf(platform: NodeJS.Platform, command: string, words: string[]): Start {
  if (platform !== 'win32') return { command, words, shell: false };
  if (words.some((word) => /[\r\n]/.test(word))) {
    throw new InputError('On Windows, a word of the command cannot hold a line break.');
  }
  return { command: [command.replaceAll('/', '\\'), ...words].map(quoteForCmd).join(' '), words: [], shell: true };
}

export function quoteForCmd(word: string): string {
  if (/^[\w./:\\=@+-]+$/.test(word)) return word;
  // Backslashes double before a quote, and a percent sign can only be escaped outside the quotes.
  return `"${word.replace(/(\\*)("|$)/g, '$1$1$2$2').replace(/(\\*)%/g, '$1$1"^%"')}"`;
}

export interface Signals {
  /** These must not end us before the command has ended. */
  caught: NodeJS.Signals[];
  passedOn: NodeJS.Signals[];
}

/** A terminal sends its signals to the command as well, and many apps take a second one as "quit at once". */
export function signalsOf(platform: NodeJS.Platform, hasTerminal: boolean): Signals {
  // On Windows they all come from the console, and sending one either kills or throws.
  if (platform === 'win32') return { caught: ['SIGINT', 'SIGBREAK', 'SIGHUP'], passedOn: [] };
  const fromOthers: NodeJS.Signals[] = ['SIGTERM', 'SIGHUP', 'SIGUSR2'];
  const caught: NodeJS.Signals[] = ['SIGINT', 'SIGQUIT', ...fromOthers];
  return { caught, passedOn: hasTerminal ? fromOthers : caught };
}

export interface Targets {
  /** For `taskkill`, since Windows has no process groups. */
  tree?: number;
  /** A negative id stands for a group. */
  pids: number[];
}

/** What to signal to end a command that leads a group. `strays` are its descendants that may have left the group. */
export function targetsOf(
  platform: NodeJS.Platform,
  signal: 'SIGTERM' | 'SIGKILL',
  { leader, strays }: { leader: number; strays: number[] },
  isRunning: (pid: number) => boolean,
): Targets {
  if (platform === 'win32') return { tree: isRunning(leader) ? leader : undefined, pids: strays };
  // A second SIGTERM makes many apps quit at once, so those in the group get only the group's.
  const others = signal === 'SIGKILL' ? strays : strays.filter((pid) => pid !== leader && isRunning(-pid));
  return { pids: [-leader, ...others] };
}
