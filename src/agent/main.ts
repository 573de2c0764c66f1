import path from 'node:path';
import { AGENT_KEY, DEFAULT_FOLDER, FOLDER_VARIABLE } from '../recording/spool';
import { observe } from './observe';
import { startRecorder } from './recorder';
import { runInNamedJob } from './scopes';
import { attachToSwitch, followSwitch } from './switches';

export interface Agent {
  /** Records whenever the switch file is there, for as long as the process lives. */
  follow(switchFile: string): void;
  /** Records until the switch file goes. Returns the reason if it cannot. */
  attach(switchFile: string): string | undefined;
  /** Records into the folder that the environment names, until the process ends. */
  register(): void;
  scope<T>(name: string, work: () => T): T;
  observe: typeof observe;
}

const own: Agent = {
  follow: followSwitch,
  attach: attachToSwitch,
  register() {
    // Children inherit the resolved folder, wherever they start.
    const folder = (process.env[FOLDER_VARIABLE] = path.resolve(process.env[FOLDER_VARIABLE] || DEFAULT_FOLDER));
    startRecorder({ folder, keepsExchanges: false, makesFolder: true, isOn: () => true });
  },
  scope: runInNamedJob,
  observe,
};

// Of several copies of the agent, the first serves them all, so that nothing is hooked twice.
const key = Symbol.for(AGENT_KEY);
if (!(key in globalThis)) Object.defineProperty(globalThis, key, { value: own });

export const agent = Reflect.get(globalThis, key) as Agent;
export const { follow, attach, register } = agent;
