import path from 'node:path';

/** The absolute path of a recording's source, with forward slashes, when `root` stands for the recording's root. */
export function pathOfSource(root: string, file: string): string {
  if (/^([A-Za-z]:)?\//.test(file)) return file;
  // `join` would take a slash from the start of a Windows share.
  return (root.startsWith('//') ? '/' : '') + path.posix.join(root, file);
}
