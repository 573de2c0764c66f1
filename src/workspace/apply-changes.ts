import fs, { type Stats } from 'node:fs';
import path from 'node:path';
import type { FileChange } from '../languages/text-edit';
import { decode, encode } from '../platform/encoding';
import { InputError } from '../platform/input-error';
import { INTERRUPTS } from '../platform/interrupts';
import { causeOf } from '../platform/system-error';
import { draftOf, EARLY_JOURNAL, JOURNAL, type Journal, writeDraft } from './journal';
import { isInside, realPathOf } from './source-files';

interface Replacement {
  target: string;
  bytes: Buffer;
  old?: { bytes: Buffer; stats: Stats };
}

const PRIVATE_FILE = { flag: 'wx', flush: true, mode: 0o600 };

/**
 * Writes every change or none; if the process is killed, `recoverChanges` sees to that.
 * Each file keeps its encoding, mode and owner, and a link stays a link.
 */
export function applyChanges(changes: FileChange[], allowedFolder: string): void {
  // New files go first, so that even a crash half-way leaves no import without its file.
  const replacements = changes
    .map((change) => prepare(change, allowedFolder))
    .sort((a, b) => Number(!!a.old) - Number(!!b.old));
  const folder = realPathOf(allowedFolder);
  const [early, journal] = [path.join(folder, EARLY_JOURNAL), path.join(folder, JOURNAL)];
  const needsJournal = replacements.length > 1;
  if (needsJournal && [early, journal].some((file) => fs.existsSync(file)))
    throw new InputError(`Another change is being written in ${allowedFolder}, so no file was changed. Try again.`);
  const done: Replacement[] = [];
  let current = early;
  // With a listener, a signal cannot end the process between two files.
  for (const signal of INTERRUPTS) process.on(signal, ignore);
  try {
    if (needsJournal) fs.writeFileSync(early, journalText(replacements, folder), PRIVATE_FILE);
    for (const { target, bytes, old } of replacements) {
      current = target;
      if (old) fs.accessSync(target, fs.constants.W_OK);
      writeDraft(draftOf(target, process.pid), bytes, old?.stats);
    }
    if (needsJournal) fs.renameSync(early, journal);
    for (const replacement of replacements) {
      current = replacement.target;
      fs.renameSync(draftOf(current, process.pid), current);
      done.push(replacement);
    }
  } catch (error) {
    for (const { target, old } of done) {
      if (old) fs.writeFileSync(target, old.bytes);
      else fs.rmSync(target);
    }
    throw new InputError(`Cannot write ${current} (${causeOf(error)}), so no file was changed.`);
  } finally {
    const drafts = replacements.map(({ target }) => draftOf(target, process.pid));
    for (const file of [...(needsJournal ? [journal, early] : []), ...drafts]) if (fs.existsSync(file)) fs.rmSync(file);
    for (const signal of INTERRUPTS) process.off(signal, ignore);
  }
}

function ignore(): void {}

function journalText(replacements: Replacement[], folder: string): string {
  const files = replacements.map(({ target, bytes, old }) => ({
    file: path.relative(folder, target),
    before: old?.bytes.toString('base64'),
    after: bytes.toString('base64'),
  }));
  return JSON.stringify({ pid: process.pid, files } satisfies Journal);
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
