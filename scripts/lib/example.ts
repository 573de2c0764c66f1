import { type ChildProcessWithoutNullStreams, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { exitOnSignals, untilPrinted } from './processes';

export const ROOT = path.resolve(__dirname, '../..');

export interface RunningApp {
  pid: number;
  origin: string;
  stop(): Promise<void>;
}

const scratchFolders: string[] = [];

/** A folder that is removed when this process ends, by a signal too. */
export function scratchFolder(): string {
  if (scratchFolders.length === 0) {
    exitOnSignals();
    process.on('exit', () =>
      scratchFolders.forEach((folder) => fs.rmSync(folder, { recursive: true, force: true, maxRetries: 10 })),
    );
  }
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'roundtrip-')));
  scratchFolders.push(folder);
  return folder;
}

/** A copy of the example inside `parent`, which borrows this project's Express and Mongoose. */
export function copyExample(parent: string): string {
  const folder = path.join(parent, 'team-inbox');
  const filter = (source: string): boolean => path.basename(source) !== 'node_modules';
  fs.cpSync(path.join(ROOT, 'examples/inbox'), folder, { recursive: true, filter });
  fs.symlinkSync(fs.realpathSync(path.join(ROOT, 'node_modules')), path.join(parent, 'node_modules'), 'junction');
  return folder;
}

/** Fills a database for the example, and returns the environment that points the app at it. */
export function seedExample(folder: string, mongodUri: string): { MONGODB_URI: string } {
  const env = { MONGODB_URI: `${mongodUri}team-inbox` };
  execFileSync(process.execPath, ['seed.js'], { cwd: folder, env: { ...process.env, ...env }, stdio: 'pipe' });
  return env;
}

/** Runs Node with these arguments, which are to end in the example's server, and waits until it listens. */
export function startExample(folder: string, env: NodeJS.ProcessEnv, words = ['server.js']): Promise<RunningApp> {
  return untilListening(spawn(process.execPath, words, { cwd: folder, env: { ...process.env, PORT: '0', ...env } }));
}

/** Waits until an app prints its origin. It ends with this process at the latest. */
export async function untilListening(app: ChildProcessWithoutNullStreams): Promise<RunningApp> {
  const closed = once(app, 'close');
  const end = (): void => void app.kill('SIGTERM');
  process.prependListener('exit', end);
  const [origin] = await untilPrinted(app, /http:\/\/127\.0\.0\.1:\d+/);
  const stop = async (): Promise<void> => {
    process.off('exit', end);
    end();
    await closed;
  };
  return { pid: app.pid ?? NaN, origin, stop };
}
