import path from 'node:path';
import { isInside, realPathOf } from '../workspace/source-files';

/** One spelling for a path from the editor and from the core, which differ in slashes and the case of a drive. */
export function pathKey(file: string): string {
  return file.replaceAll(path.sep, '/').replace(/^[A-Z]:/, (drive) => drive.toLowerCase());
}

/** Whether a file, or the place where it would be created, is in one of the folders once links are followed. */
export function isReallyInside(file: string, folders: string[]): boolean {
  return folders.some((folder) => isInside(realPathOf(folder), realPathOf(file)));
}
