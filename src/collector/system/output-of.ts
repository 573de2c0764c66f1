import { execFile } from 'node:child_process';

/** Whatever the command printed. `ps` and `lsof` fail when they find nothing, which is an answer too. */
export function outputOf(command: string, ...words: string[]): Promise<string> {
  return new Promise((resolve) => {
    execFile(command, words, { maxBuffer: 64 * 1024 ** 2, windowsHide: true }, (_error, stdout) => resolve(stdout));
  });
}
