import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { isMainThread, threadId } from 'node:worker_threads';
import { SALT_FILE, SPOOL_EXTENSION, SPOOL_VERSION, type SpoolEntry } from '../recording/spool';
import { now } from './clock';

/** Once open, it never throws: after a failed write it drops everything and reports itself broken. */
export interface SpoolWriter {
  salt: string;
  write(entry: SpoolEntry): void;
  /** For the hot path: an entry's JSON, with its line end. */
  writeLine(line: string): void;
  flush(): void;
  isBroken(): boolean;
  close(lastNotice?: string): void;
}

// Taken now, since an app's tests may mock the module.
const { closeSync, fstatSync, ftruncateSync, writeSync } = fs;

const LINE_END = 0x0a;
const MAX_SPOOL_BYTES = 1024 ** 3;
// A thread can be ended at any moment without an exit event, so it holds nothing back.
const FLUSH_LENGTH = isMainThread ? 64 * 1024 : 0;

export function openSpool(folder: string, makesFolder: boolean): SpoolWriter {
  if (makesFolder && fs.mkdirSync(folder, { recursive: true, mode: 0o700 })) {
    fs.writeFileSync(path.join(folder, '.gitignore'), '*\n', { mode: 0o600 });
  }
  const salt = saltOf(folder);
  const name = `${Date.now()}-${process.pid}-${threadId}-${randomBytes(4).toString('hex')}${SPOOL_EXTENSION}`;
  const descriptor = fs.openSync(path.join(folder, name), 'ax', 0o600);
  let pending = '';
  let writtenBytes = 0;
  let isBroken = false;

  function write(entry: SpoolEntry): void {
    writeLine(`${JSON.stringify(entry)}\n`);
  }

  function writeLine(line: string): void {
    pending += line;
    if (pending.length > FLUSH_LENGTH) flush();
  }

  function flush(): void {
    if (!pending) return;
    const bytes = Buffer.from(pending);
    pending = '';
    if (isBroken) return;
    let at = 0;
    try {
      while (at < bytes.length) at += writeSync(descriptor, bytes, at);
      writtenBytes += bytes.length;
      if (writtenBytes <= MAX_SPOOL_BYTES) return;
      const message = `Recording of process ${process.pid} stopped at the limit of 1 GB.`;
      writeSync(descriptor, `${JSON.stringify({ type: 'notice', message })}\n{"type":"end"}\n`);
    } catch {
      if (at === 0 || bytes[at - 1] === LINE_END) cutLastByte();
    }
    isBroken = true;
  }

  /** The collector knows a failed write by a line that breaks off, and a full disk takes no more bytes to make one. */
  function cutLastByte(): void {
    try {
      ftruncateSync(descriptor, fstatSync(descriptor).size - 1);
    } catch {
      // Nothing is left to do about it.
    }
  }

  function close(lastNotice?: string): void {
    if (lastNotice) write({ type: 'notice', message: lastNotice });
    write({ type: 'end' });
    flush();
    isBroken = true;
    try {
      closeSync(descriptor);
    } catch {
      // Nothing is left to do about it.
    }
  }

  const where = { cwd: process.cwd(), folder: fs.realpathSync(folder) };
  write({ type: 'start', version: SPOOL_VERSION, pid: process.pid, originEpochMs: Date.now() - now(), ...where });
  return { salt, write, writeLine, flush, close, isBroken: () => isBroken || fstatSync(descriptor).nlink === 0 };
}

function saltOf(folder: string): string {
  const file = path.join(folder, SALT_FILE);
  try {
    fs.writeFileSync(file, randomBytes(16).toString('hex'), { mode: 0o600, flag: 'wx' });
  } catch {
    // The collector or another process came first.
  }
  return fs.readFileSync(file, 'utf8');
}
