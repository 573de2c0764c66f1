import fs from 'node:fs';
import path from 'node:path';

/** A folder as the app saw it, and where that is here: absolute, or relative to the root. */
export interface PathMap {
  from: string;
  to: string;
}

const MAX_SOURCE_BYTES = 4 * 1024 ** 2;
const MAX_SEGMENTS = 64;
const LIBRARY = /(^|\/)(node_modules|(site|dist)-packages|lib\/python[\d.]+|pkg\/mod|gems)\/|^(node:|internal\/|<)/;

export function isLibraryPath(file: string): boolean {
  return LIBRARY.test(plainPath(file));
}

/**
 * The file under `root` that a span's path stands for, relative to it: by the longest map that applies, and without
 * one by the longest ending of the path that exists. Never a file outside the root, since spans may be anyone's.
 */
export function findInWorkspace(file: string, root: string, maps: PathMap[]): string | undefined {
  const plain = plainPath(file);
  const [mapped] = maps
    .map(({ from, to }) => ({ folder: plainPath(from).replace(/\/?$/, '/'), to }))
    .filter(({ folder }) => plain.startsWith(folder))
    .sort((a, b) => b.folder.length - a.folder.length);
  if (mapped) return relativeIfInside(path.resolve(root, mapped.to, `./${plain.slice(mapped.folder.length)}`), root);
  if (LIBRARY.test(plain)) return undefined;
  const segments = path.posix.normalize(plain).split('/').slice(-MAX_SEGMENTS);
  const endings = segments.map((_, at) => path.join(root, ...segments.slice(at)));
  for (const candidate of [path.resolve(root, plain), ...endings]) {
    const found = relativeIfInside(candidate, root);
    if (found) return found;
  }
  return undefined;
}

function plainPath(file: string): string {
  const plain = file.replaceAll('\\', '/');
  if (!plain.startsWith('file://')) return plain;
  try {
    return decodeURIComponent(plain.replace(/^file:\/\/(\/(?=[A-Za-z]:))?/, ''));
  } catch {
    return plain;
  }
}

/** The disk is asked only about paths under the root: on Windows, any other could name a machine on the network. */
function relativeIfInside(file: string, root: string): string | undefined {
  const isUnder = (folder: string, inner: string): boolean => inner.startsWith(path.join(folder, path.sep));
  try {
    if (!isUnder(path.resolve(root), file)) return undefined;
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    if (!stats?.isFile() || stats.size > MAX_SOURCE_BYTES) return undefined;
    if (!isUnder(fs.realpathSync.native(root), fs.realpathSync.native(file))) return undefined;
    return path.relative(root, file).replaceAll(path.sep, '/');
  } catch {
    return undefined;
  }
}
