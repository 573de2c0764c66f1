import {
  accessSync,
  chmodSync,
  constants,
  existsSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import path from 'node:path';
import type { FileChange } from '../refactor/fix';
import { InputError } from '../trace/input-error';
import { decode, encode } from '../trace/encoding';
import { isInside, realPathOf } from './source-files';

interface Replacement {
  target: string;
  bytes: Buffer;
  old?: { bytes: Buffer; mode: number };
}

/** Writes every change or none. Each file keeps its encoding and mode, and a link stays a link. */
export function applyChanges(changes: FileChange[], allowedFolder: string): void {
  // New files go first, so that even a crash half-way leaves no import without its file.
  const replacements = changes
    .map((change) => prepare(change, allowedFolder))
    .sort((a, b) => Number(!!a.old) - Number(!!b.old));
  const draftOf = (target: string) => path.join(path.dirname(target), `.${path.basename(target)}.${process.pid}.tmp`);
  const done: Replacement[] = [];
  let current = '';
  try {
    for (const { target, bytes, old } of replacements) {
      current = target;
      if (old) accessSync(target, constants.W_OK);
      writeFileSync(draftOf(target), bytes, { flag: 'wx' });
      if (old) chmodSync(draftOf(target), old.mode);
    }
    for (const replacement of replacements) {
      current = replacement.target;
      renameSync(draftOf(current), current);
      done.push(replacement);
    }
  } catch (error) {
    for (const { target, old } of done) {
      if (old) writeFileSync(target, old.bytes);
      else rmSync(target);
    }
    throw new InputError(`Cannot write ${current} (${(error as NodeJS.ErrnoException).code}), so no file was changed.`);
  } finally {
    for (const { target } of replacements) if (existsSync(draftOf(target))) rmSync(draftOf(target));
  }
}

function prepare({ file, before, after }: FileChange, allowedFolder: string): Replacement {
  const target = realPathOf(file);
  const refusal = (cause: string) => new InputError(`${file} ${cause}, so no file was changed.`);
  if (!isInside(realPathOf(allowedFolder), target)) throw refusal(`is outside ${allowedFolder}`);
  if (!existsSync(target) && before === undefined) return { target, bytes: Buffer.from(after) };
  if (!existsSync(target) || !statSync(target).isFile()) throw refusal('is not a file');

  const bytes = readFileSync(target);
  const { text, encoding } = decode(bytes);
  if (text !== before) throw refusal('has changed since the fix was worked out');
  if (encoding === 'unknown') throw refusal('is neither UTF-8 nor UTF-16 and must be saved as one of them first');
  return { target, bytes: encode(after, encoding), old: { bytes, mode: statSync(target).mode } };
}
