import fs from 'node:fs';

export interface Tail {
  /** Hands over the whole lines added since the last call, a few megabytes at most. Returns whether the file grew. */
  read(onLine: (line: string) => void): boolean;
  endsMidLine(): boolean;
}

const MAX_READ_BYTES = 4 * 1024 ** 2;

/** Follows a growing file. It is not held open, since a watcher that restarts an app makes a new one each time. */
export function createTail(file: string): Tail {
  let position = 0;
  let rest = Buffer.alloc(0);
  let wasCut = false;
  return {
    read(onLine) {
      const size = fs.statSync(file, { throwIfNoEntry: false })?.size ?? position;
      const length = Math.min(size - position, MAX_READ_BYTES);
      wasCut ||= length < 0;
      if (length <= 0) return false;
      const added = Buffer.allocUnsafe(length);
      const descriptor = fs.openSync(file, 'r');
      let bytes: Buffer<ArrayBuffer>;
      try {
        const count = fs.readSync(descriptor, added, 0, length, position);
        position += count;
        bytes = Buffer.concat([rest, added.subarray(0, count)]);
      } finally {
        fs.closeSync(descriptor);
      }
      const end = bytes.lastIndexOf('\n');
      rest = Buffer.from(bytes.subarray(end + 1));
      if (end > 0) for (const line of bytes.toString('utf8', 0, end).split('\n')) onLine(line);
      return true;
    },
    endsMidLine: () => wasCut || rest.length > 0,
  };
}
