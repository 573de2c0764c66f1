import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { setImmediate as breathe, setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../platform/input-error';
import { isRunning } from '../platform/is-running';
import { causeOf } from '../platform/system-error';
import { type Header, newHeader, type TraceRecord } from '../recording/records';
import { type Address, type ExchangeEntry, SALT_FILE, SPOOL_EXTENSION } from '../recording/spool';
import { createTail, type Tail } from './tail';
import { createTranslator, type Translator } from './translate';

export interface FollowOptions {
  /** The folder that source paths will be relative to. */
  root: string;
  /** A stopped follower whose recording this one carries on: the same header, and ids that follow its last. */
  continuing?: Follower;
  /** Called with each batch, in order, never before the function that was given it has returned. */
  onRecords(records: TraceRecord[]): void;
  /** Given this, apps also report each request's headers and bodies, for replay. Keep them in memory only. */
  onExchange?(exchange: ExchangeEntry): void;
}

export interface Follower {
  header: Header;
  lastId(): number;
  /** The HTTP servers of the processes that are being recorded now. */
  servers(): Server[];
  isRecording(pid: number): boolean;
  /** Delivers what the apps have written, without waiting for the next poll. */
  catchUp(): void;
  /** Delivers the last records. */
  stop(): Promise<void>;
}

export interface Server extends Address {
  /** The id of its process record. */
  process: number;
  pid: number;
}

const POLL_MS = 100;
const FAREWELL_MS = 1500;

/**
 * Reads what `roundtrip-profiler/register` has written to a folder, and what it goes on to write.
 * In a folder of our own the processes are on this machine, and sign off when told to.
 */
export function followFolder(folder: string, options: FollowOptions, { isOwn = false } = {}): Follower {
  const root = realPath(options.root);
  const salt = saltOf(folder, options.continuing?.header.salt);
  const { continuing } = options;
  const header = continuing?.header ?? newHeader(root.replaceAll(path.sep, '/'), salt);
  const spools = new Map<string, { tail: Tail; translator: Translator }>();
  const said = new Set<string>();
  let batch: TraceRecord[] = [];
  let lastId = continuing?.lastId() ?? 0;
  const shared = {
    header,
    sharedFolder: isOwn ? undefined : realPath(folder),
    interned: new Map<string, number>(),
    nextId: () => ++lastId,
    emit: (record: TraceRecord) => void batch.push(record),
    onExchange: options.onExchange,
  };

  function sayOnce(message: string): void {
    if (!said.has(message)) batch.push({ type: 'notice', message });
    said.add(message);
  }

  function deliver(): void {
    const records = batch;
    batch = [];
    if (records.length) options.onRecords(records);
  }

  /** Returns whether there was anything to read. */
  function poll(): boolean {
    let hasRead = false;
    const attempt = (file: string, read: () => void): void => {
      try {
        read();
      } catch (error) {
        sayOnce(`Records may be missing, since ${file} could not be read: ${causeOf(error)}.`);
      }
    };
    attempt(folder, () => {
      for (const name of fs.readdirSync(folder).sort()) {
        if (!name.endsWith(SPOOL_EXTENSION) || spools.has(name)) continue;
        spools.set(name, { tail: createTail(path.join(folder, name)), translator: createTranslator(shared) });
      }
    });
    for (const [name, { tail, translator }] of spools) {
      if (translator.hasEnded) continue;
      attempt(path.join(folder, name), () => (hasRead = tail.read(translator.take) || hasRead));
    }
    deliver();
    return hasRead;
  }

  const live = (): Translator[] =>
    [...spools.values()]
      .map(({ translator }) => translator)
      .filter(({ hasEnded, pid }) => !hasEnded && pid !== undefined && (!isOwn || isRunning(pid)));

  async function drain(): Promise<void> {
    const deadline = Date.now() + 10 * FAREWELL_MS;
    while (poll() && Date.now() < deadline) await breathe();
  }

  async function stop(): Promise<void> {
    clearInterval(timer);
    await drain();
    const isAwaited = (): boolean => isOwn && live().some(({ isUnbuffered }) => !isUnbuffered);
    for (const deadline = Date.now() + FAREWELL_MS; isAwaited() && Date.now() < deadline; poll()) {
      await sleep(20);
    }
    await drain();
    for (const { tail, translator } of spools.values()) {
      if (!tail.endsMidLine()) continue;
      sayOnce(`The records of process ${translator.pid ?? '?'} break off, perhaps because the disk was full.`);
    }
    deliver();
  }

  const timer = setInterval(poll, POLL_MS);
  let stopped: Promise<void> | undefined;
  return {
    header,
    lastId: () => lastId,
    servers: () =>
      live().flatMap(({ processId, pid = NaN, servers }) =>
        [...servers.values()].map((address) => ({ ...address, process: processId, pid })),
      ),
    isRecording: (pid) => live().some((translator) => translator.pid === pid),
    catchUp: () => void poll(),
    stop: () => (stopped ??= stop()),
  };
}

/** Node reports the real path of every module, so the root has to be real too. */
function realPath(folder: string): string {
  return fs.existsSync(folder) ? fs.realpathSync(folder) : path.resolve(folder);
}

function saltOf(folder: string, wanted = randomBytes(16).toString('hex')): string {
  const file = path.join(folder, SALT_FILE);
  try {
    if (!fs.existsSync(file)) fs.writeFileSync(file, wanted, { mode: 0o600, flag: 'wx' });
    return fs.readFileSync(file, 'utf8');
  } catch (error) {
    throw new InputError(`Cannot follow ${folder}: ${causeOf(error)}.`);
  }
}
