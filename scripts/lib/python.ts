import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { cached } from './cache';

const VERSION_IF_SUPPORTED = 'import sys; assert sys.version_info >= (3, 10); print(sys.version, sys.executable)';
const IN_ENVIRONMENT = process.platform === 'win32' ? 'Scripts/python.exe' : 'bin/python';

/** The interpreter of a cached virtual environment with these requirements, built from `base`, `PYTHON` or the usual one. */
export function pythonWith(requirementsFile: string, base = process.env.PYTHON): string {
  const { program, version } = findPython(base);
  const digest = createHash('sha256').update(version).update(fs.readFileSync(requirementsFile)).digest('hex');
  // Renaming an environment breaks its scripts, such as `pip`, but not its interpreter.
  const folder = cached(`python-${digest.slice(0, 8)}`, (draft) => {
    console.error(`Installing ${requirementsFile} (once)…`);
    run(program, ['-m', 'venv', draft], 'Python could not make a virtual environment. Debian needs python3-venv.');
    const install = ['-m', 'pip', 'install', '--quiet', '--disable-pip-version-check', '-r', requirementsFile];
    run(path.join(draft, IN_ENVIRONMENT), install, `pip could not install ${requirementsFile}.`);
  });
  return path.join(folder, IN_ENVIRONMENT);
}

function findPython(base: string | undefined): { program: string; version: string } {
  const programs = base ? [base] : ['python3', 'python'];
  for (const program of programs) {
    const { status, stdout } = spawnSync(program, ['-c', VERSION_IF_SUPPORTED], { encoding: 'utf8' });
    if (status === 0) return { program, version: stdout };
  }
  throw new Error(
    `The tests of Django need Python 3.10 or later, and ${programs.join(' or ')} is missing or older. Install it, or set PYTHON to its path.`,
  );
}

function run(program: string, words: string[], failure: string): void {
  if (spawnSync(program, words, { stdio: ['ignore', 'ignore', 2] }).status !== 0) throw new Error(failure);
}
