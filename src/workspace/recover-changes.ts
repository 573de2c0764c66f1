import fs from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { InputError } from '../platform/input-error';
import { causeOf } from '../platform/system-error';
import { parseJson } from '../recording/validate';
import { draftOf, EARLY_JOURNAL, JOURNAL, type Journal, writeDraft } from './journal';
import { isInside, realPathOf } from './source-files';

interface Entry {
  name: string;
  target: string;
  draft: string;
  before?: Buffer;
  after: Buffer;
}

const journalSchema = z.object({
  pid: z.int().positive(),
  files: z.array(z.object({ file: z.string().regex(/^[^\0]+$/), before: z.base64().optional(), after: z.base64() })),
});

/** Writing takes a moment, so the process that has the pid of an older journal is another one. */
const WRITING_MS = 60_000;

/** Finishes or undoes a change that was cut short, and says which. A file that was edited since stays as it is. */
export function recoverChanges(workspace: string): string | undefined {
  const folder = realPathOf(workspace);
  const file = [JOURNAL, EARLY_JOURNAL].map((name) => path.join(folder, name)).find((name) => statsOf(name));
  if (!file) return undefined;
  const isEarly = path.basename(file) === EARLY_JOURNAL;
  try {
    const journal = journalSchema.safeParse(parseJson(contentOf(file)?.toString() ?? '')).data;
    if (journal && isRunning(journal.pid) && Date.now() - fs.lstatSync(file).mtimeMs < WRITING_MS) return undefined;
    const entries = journal && entriesOf(journal, folder);
    if (!entries && !isEarly)
      throw new InputError(
        `${file} does not describe a change inside this workspace. Check your files, and delete it.`,
      );
    const outcome = entries && !isEarly ? settle(entries) : 'It had changed no file.';
    for (const left of [file, ...(entries ?? []).map(({ draft }) => draft)]) fs.rmSync(left, { force: true });
    return `An earlier change was cut short. ${outcome}`;
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`An earlier change was cut short, and ${file} cannot be carried out: ${causeOf(error)}.`);
  }
}

/** Undefined if any path leads out of the workspace or into Git's files, since a journal may come with a clone. */
function entriesOf({ pid, files }: Journal, folder: string): Entry[] | undefined {
  const entries = files.map(({ file, before, after }) => {
    const target = realPathOf(path.resolve(folder, file));
    const old = before === undefined ? undefined : Buffer.from(before, 'base64');
    const name = path.relative(folder, target);
    return { name, target, draft: draftOf(target, pid), before: old, after: Buffer.from(after, 'base64') };
  });
  const isAllowed = ({ name, target }: Entry) =>
    name && isInside(folder, target) && !/(^|[\\/])\.git\b(?!hub)/i.test(name);
  return entries.every(isAllowed) ? entries : undefined;
}

function settle(entries: Entry[]): string {
  const replaced = entries.filter(({ target, after }) => holds(target, after));
  const waiting = entries.filter((entry) => !replaced.includes(entry) && statsOf(entry.draft));
  const edited = waiting.filter(({ target, before }) => !holds(target, before));
  const editedAfter = entries.filter((entry) => !replaced.includes(entry) && !waiting.includes(entry));
  const reverted = editedAfter.filter(({ target, before }) => holds(target, before));
  if (edited.length + reverted.length === 0) {
    for (const entry of waiting) put(entry, entry.after);
    return `It is now finished: ${namesOf(entries)}.`;
  }

  // A file that keeps its part of the change may import a new one.
  const kept = editedAfter.filter((entry) => !reverted.includes(entry));
  for (const entry of replaced.toReversed()) {
    if (entry.before) put(entry, entry.before);
    else if (kept.length === 0) fs.rmSync(entry.target);
  }
  const rest =
    kept.length > 0 ? ` Part of it is still in ${namesOf(kept)}, which you have edited: check that by hand.` : '';
  return `It is now undone, since ${namesOf([...edited, ...reverted])} changed meanwhile.${rest}`;
}

function put({ target, draft }: Entry, bytes: Buffer): void {
  // The draft stays until the end, as the sign that its file was not replaced.
  const next = `${draft}.next`;
  fs.rmSync(next, { force: true });
  writeDraft(next, bytes, statsOf(target));
  fs.renameSync(next, target);
}

function holds(file: string, bytes: Buffer | undefined): boolean {
  return bytes ? (contentOf(file)?.equals(bytes) ?? false) : !statsOf(file);
}

function contentOf(file: string): Buffer | undefined {
  return statsOf(file)?.isFile() ? fs.readFileSync(file) : undefined;
}

function statsOf(file: string): fs.Stats | undefined {
  return fs.lstatSync(file, { throwIfNoEntry: false });
}

function namesOf(entries: Entry[]): string {
  return entries.map(({ name }) => name).join(', ');
}

function isRunning(pid: number): boolean {
  try {
    return pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}
