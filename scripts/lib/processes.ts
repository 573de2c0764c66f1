import type { ChildProcess } from 'node:child_process';

/** Waits for a process to print something. Fails with all that it printed if it ends first. */
export function untilPrinted(child: ChildProcess, pattern: RegExp): Promise<RegExpExecArray> {
  return new Promise((resolve, reject) => {
    let output = '';
    for (const stream of [child.stdout, child.stderr]) {
      stream?.on('data', (chunk: Buffer) => {
        output = output.slice(-10_000) + chunk.toString();
        // Up to the last line end only, since a port's number may be cut between chunks.
        const match = pattern.exec(output.slice(0, output.lastIndexOf('\n') + 1));
        if (match) resolve(match);
      });
    }
    child.on('error', reject);
    child.on('close', () => reject(new Error(`${child.spawnargs.join(' ')} ended early:\n${output}`)));
  });
}

/** Turns a signal into an ordinary exit, so that `exit` handlers clean up. */
export function exitOnSignals(): void {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(130));
}
