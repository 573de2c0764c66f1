import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { InputError } from '../platform/input-error';
import { causeOf } from '../platform/system-error';
import type { Switch } from '../recording/spool';
import { attachAgent } from './attach';
import { attachPython } from './attach-python';
import { type Follower, followFolder, type FollowOptions } from './follow';
import {
  type Environment,
  environmentFor,
  installLoader,
  installPythonStartup,
  terminalSwitchFile,
  writePrivately,
} from './injection';
import { STARTUP } from './python';
import { pythonProcesses } from './python-processes';

export interface CollectionOptions extends FollowOptions {
  /** The folder with the bundles `agent.js` and `loader.js`, and the Python agent. */
  distFolder: string;
}

/** A recording in progress, of any number of processes. */
export interface Collection extends Follower {
  /** Makes a command that is started with this environment record, its children included. */
  commandEnvironment(): Environment;
  /**
   * The same for terminals and debug sessions, which outlive the recording and the extension. It is equal for every
   * recording of one root, so a terminal or an app from an earlier one joins in, and it does nothing in between.
   */
  terminalEnvironment(): Environment;
  /** Resolves once the process records. Throws `InputError` if it is neither Node nor Python, or cannot be reached. */
  attach(pid: number): Promise<Attachment>;
  /** Stops every process's recording, leaves the apps running, delivers the last records and cleans up. */
  stop(): Promise<void>;
}

export interface Attachment {
  detach(): void;
}

export function startCollection({ distFolder, ...options }: CollectionOptions): Collection {
  const folder = makePrivateFolder();
  const follower = followFolder(folder, options, { isOwn: true });
  const agentFile = path.join(distFolder, 'agent.js');
  const loaderFile = path.join(distFolder, 'loader.js');
  const pythonFolder = path.join(distFolder, 'python');
  const on: Switch = {
    agentFile,
    pythonFolder,
    folder,
    collectorPid: process.pid,
    keepsExchanges: !!options.onExchange,
  };
  const text = JSON.stringify(on);
  const switchFiles = new Set<string>();
  let stopped: Promise<void> | undefined;

  function switchOn(file: string): string {
    if (stopped) throw new InputError('The recording has stopped.');
    writePrivately(file, text);
    switchFiles.add(file);
    return file;
  }

  function switchOff(file: string): void {
    // Another window on the same root may have taken the file over.
    if (fs.existsSync(file) && fs.readFileSync(file, 'utf8') === text) fs.rmSync(file, { force: true });
  }

  async function stop(): Promise<void> {
    switchFiles.forEach(switchOff);
    await follower.stop();
    fs.rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }

  return {
    ...follower,
    commandEnvironment: () =>
      environmentFor(loaderFile, path.join(pythonFolder, STARTUP), switchOn(path.join(folder, 'command.json'))),
    terminalEnvironment: () =>
      environmentFor(
        installLoader(loaderFile),
        installPythonStartup(pythonFolder),
        switchOn(terminalSwitchFile(options.root)),
      ),
    async attach(pid) {
      const file = switchOn(path.join(folder, `attach-${pid}.json`));
      const python = (await pythonProcesses()).find((one) => one.pid === pid);
      await (python ? attachPython(python, pythonFolder, file) : attachAgent(pid, agentFile, file)).catch(
        (error: unknown) => {
          switchOff(file);
          throw error;
        },
      );
      return { detach: () => switchOff(file) };
    },
    stop: () => (stopped ??= stop()),
  };
}

function makePrivateFolder(): string {
  try {
    return fs.mkdtempSync(path.join(os.tmpdir(), 'roundtrip-spool-'));
  } catch (error) {
    throw new InputError(`Cannot make a folder in ${os.tmpdir()}: ${causeOf(error)}.`);
  }
}
