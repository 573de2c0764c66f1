import { isInside, realPathOf } from '../workspace/source-files';

/**
 * One spelling for a path from the editor and from the core. On Windows they differ in slashes and in case, and on
 * macOS in how an accent is composed. macOS keeps its case, since its disks may tell two cases apart.
 */
export function pathKey(file: string, platform = process.platform): string {
  if (platform === 'win32') return file.replaceAll('\\', '/').toLowerCase();
  return platform === 'darwin' ? file.normalize() : file;
}

/** Whether a file, or the place where it would be created, is in one of the folders once links are followed. */
export function isReallyInside(file: string, folders: string[]): boolean {
  return folders.some((folder) => isInside(realPathOf(folder), realPathOf(file)));
}
