import { readFileSync, realpathSync, statSync } from 'node:fs';
import path from 'node:path';
import { decode } from '../platform/encoding';

/** Larger files are bundles or data, not code that anyone edits. */
const MAX_SOURCE_BYTES = 4 * 1024 * 1024;

/** Reads text files inside `allowedFolders` only, since the paths in a recording may be anyone's. */
export function diskReader(allowedFolders: string[]): (absolutePath: string) => string | undefined {
  const folders = allowedFolders.map(realPathOf);
  return (file) => {
    try {
      const stats = statSync(file, { throwIfNoEntry: false });
      if (!stats?.isFile() || stats.size > MAX_SOURCE_BYTES) return undefined;
      const real = realpathSync.native(file);
      return folders.some((folder) => isInside(folder, real)) ? decode(readFileSync(real)).text : undefined;
    } catch {
      return undefined;
    }
  };
}

export function isInside(folder: string, file: string, paths: path.PlatformPath = path): boolean {
  const relative = paths.relative(folder, file);
  return relative !== '..' && !relative.startsWith(`..${paths.sep}`) && !paths.isAbsolute(relative);
}

/** With links followed, also for a file that does not exist yet. */
export function realPathOf(file: string): string {
  try {
    return realpathSync.native(file);
  } catch {
    const folder = path.dirname(file);
    return folder === file ? file : path.join(realPathOf(folder), path.basename(file));
  }
}
