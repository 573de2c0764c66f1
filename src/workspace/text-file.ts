import { closeSync, openSync, readSync } from 'node:fs';
import { decode } from '../platform/encoding';
import { InputError } from '../platform/input-error';
import { causeOf } from '../platform/system-error';

const MAX_BYTES = 16 * 1024 ** 2;
const PIECE_BYTES = 64 * 1024;

/** A settings file or a baseline, or undefined if there is none. It may be a pipe, whose size shows only by reading. */
export function readTextFile(file: string): string | undefined {
  const pieces: Buffer[] = [];
  let descriptor: number | undefined;
  let length = 0;
  try {
    descriptor = openSync(file, 'r');
    while (length <= MAX_BYTES && pieces.at(-1)?.length !== 0) {
      const piece = Buffer.allocUnsafe(PIECE_BYTES);
      const count = readSync(descriptor, piece);
      pieces.push(piece.subarray(0, count));
      length += count;
    }
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw new InputError(`Cannot read ${file}: ${causeOf(error)}.`);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  if (length > MAX_BYTES) throw new InputError(`${file} is over the limit of 16 MB.`);
  return decode(Buffer.concat(pieces)).text;
}
