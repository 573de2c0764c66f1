import fs from 'node:fs';
import path from 'node:path';

/** The folder that goes on `PYTHONPATH`, in the Python agent's folder. */
export const STARTUP = 'startup';

/** The name and text of each file that a starting Python needs. */
export function startupFiles(pythonFolder: string): [string, string][] {
  return ['stores.txt', 'sitecustomize.py'].map((name) => [
    name,
    fs.readFileSync(path.join(pythonFolder, STARTUP, name), 'utf8'),
  ]);
}

/** An empty entry would stand for the working directory, so none is added. */
export function pythonPathWith(folder: string, given = ''): string {
  const others = given === '' ? [] : given.split(path.delimiter).filter((entry) => entry !== folder);
  return [folder, ...others].join(path.delimiter);
}
