import { createHash } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { InputError } from '../platform/input-error';
import { causeOf } from '../platform/system-error';
import { SWITCH_VARIABLE } from '../recording/spool';
import { pythonPathWith, startupFiles } from './python';

export interface Environment {
  /** To append to `NODE_OPTIONS` as it is: it has a space on either side. */
  nodeOptions: string;
  /** To put first on `PYTHONPATH`. */
  pythonPath?: string;
  /** To set. */
  variables: Record<string, string>;
}

export function environmentFor(loaderFile: string, pythonPath: string, switchFile: string): Environment {
  return { nodeOptions: ` ${requireFlag(loaderFile)} `, pythonPath, variables: { [SWITCH_VARIABLE]: switchFile } };
}

/** `base` with the environment added, once. */
export function withEnvironment(base: NodeJS.ProcessEnv, environment: Environment): NodeJS.ProcessEnv {
  const { nodeOptions, pythonPath, variables } = environment;
  const python = pythonPath && { PYTHONPATH: pythonPathWith(pythonPath, base.PYTHONPATH) };
  const others = (base.NODE_OPTIONS ?? '').replace(nodeOptions.trim(), '');
  return { ...base, ...variables, ...python, NODE_OPTIONS: `${others}${nodeOptions}`.trim() };
}

export function requireFlag(file: string, separator: string = path.sep): string {
  const forward = file.replaceAll(separator, '/');
  return `--require ${/[\s"'\\]/.test(forward) ? `"${forward.replace(/["\\]/g, '\\$&')}"` : forward}`;
}

/** A preload that has gone missing breaks every Node command, so terminals get a copy that no uninstall removes. */
export function installLoader(loaderFile: string): string {
  const permanent = path.join(homeFolder(), 'loader.cjs');
  writePrivately(permanent, fs.readFileSync(loaderFile, 'utf8'));
  return permanent;
}

/** The same for Python, whose preload has to stay where a terminal's `PYTHONPATH` says. */
export function installPythonStartup(pythonFolder: string): string {
  const permanent = path.join(homeFolder(), 'python');
  for (const [name, text] of startupFiles(pythonFolder)) writePrivately(path.join(permanent, name), text);
  return permanent;
}

export function terminalSwitchFile(root: string): string {
  return path.join(homeFolder(), `${createHash('sha256').update(root).digest('hex').slice(0, 16)}.json`);
}

/** Replaces the file in one step, since a starting process may be reading it. */
export function writePrivately(file: string, text: string): void {
  const draft = `${file}.${process.pid}.tmp`;
  try {
    fs.mkdirSync(path.dirname(file), { recursive: true, mode: 0o700 });
    fs.writeFileSync(draft, text, { mode: 0o600 });
    fs.renameSync(draft, file);
  } catch (error) {
    throw new InputError(`Cannot write ${file}: ${causeOf(error)}.`);
  }
}

export function homeFolder(): string {
  return process.env.ROUNDTRIP_HOME ?? path.join(os.homedir(), '.roundtrip-profiler');
}
