import fs from 'node:fs';
import path from 'node:path';

/** The file name of a program on this system. */
export const executable = (name: string): string => (process.platform === 'win32' ? `${name}.exe` : name);

/** Where PATH has this program. */
export function onPath(name: string): string | undefined {
  const folders = (process.env.PATH ?? '').split(path.delimiter);
  return folders.map((folder) => path.join(folder, executable(name))).find(fs.existsSync);
}
