import fs, { type Stats } from 'node:fs';
import path from 'node:path';
import { decode, encode } from '../platform/encoding';
import { InputError } from '../platform/input-error';
import { INTERRUPTS } from '../platform/interrupts';
import { causeOf } from '../platform/system-error';
import type { FileChange } from '../refactor/fix';
import { isInside, realPathOf } from './source-files';

interface Replacement {
  target: string;
  bytes: Buffer;
  old?: { bytes: Buffer; stats: Stats };
}

/** Writes every change or none. Each file keeps its encoding, mode and owner, and a link stays a link. */
export function applyChanges(changes: FileChange[], allowedFolder: string): void {
  // New files go first, so that even a crash half-way leaves no import without its file.
  const replacements = changes
    .map((change) => prepare(change, allowedFolder))
    .sort((a, b) => Number(!!a.old) - Number(!!b.old));
  const draftOf = (target: string) => path.join(path.dirname(target), `.${path.basename(target)}.${process.pid}.tmp`);
  const done: Replacement[] = [];
  let current = '';
  // With a listener, a signal cannot end the process between two files.
  for (const signal of INTERRUPTS) process.on(signal, ignore);
  try {
    for (const { target, bytes, old } of replacements) {
      current = target;
      if (old) fs.accessSync(target, fs.constants.W_OK);
      fs.writeFileSync(draftOf(target), bytes, { flag: 'wx', flush: true });
      if (old) copyAccess(old.stats, draftOf(target));
    }
    for (const replacement of replacements) {
      current = replacement.target;
      fs.renameSync(draftOf(current), current);
      done.push(replacement);
    }
  } catch (error) {
    for (const { target, old } of done) {
      if (old) fs.writeFileSync(target, old.bytes);
      else fs.rmSync(target);
    }
    throw new InputError(`Cannot write ${current} (${causeOf(error)}), so no file was changed.`);
  } finally {
    for (const signal of INTERRUPTS) process.off(signal, ignore);
    for (const { target } of replacements) if (fs.existsSync(draftOf(target))) fs.rmSync(draftOf(target));
  }
}

function ignore(): void {}

function copyAccess({ mode, uid, gid }: Stats, file: string): void {
  try {
    fs.chownSync(file, uid, gid);
  } catch {
    // Only root may give a file away, and only root's edit would lock its owner out.
  }
  fs.chmodSync(file, mode);
}

function prepare({ file, before, after }: FileChange, allowedFolder: string): Replacement {
  const target = realPathOf(file);
  const refusal = (cause: string) => new InputError(`${file} ${cause}, so no file was changed.`);
  if (!isInside(realPathOf(allowedFolder), target)) throw refusal(`is outside ${allowedFolder}`);
  if (!fs.existsSync(target) && before === undefined) return { target, bytes: Buffer.from(after) };
  if (!fs.existsSync(target) || !fs.statSync(target).isFile()) throw refusal('is not a file');

  const bytes = fs.readFileSync(target);
  const { text, encoding } = decode(bytes);
  if (text !== before) throw refusal('has changed since the fix was worked out');
  if (encoding === 'unknown') throw refusal('is neither UTF-8 nor UTF-16 and must be saved as one of them first');
  return { target, bytes: encode(after, encoding), old: { bytes, stats: fs.statSync(target) } };
}
