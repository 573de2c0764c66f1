import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { agent } from '../agent/main';
import type { Modules } from '../agent/modules';
import type { Observation } from '../agent/observe';
import { createTail } from '../collector/tail';
import { createTranslator } from '../collector/translate';
import { addRecord, emptyRecording, type Recording } from '../recording/recording';
import { newHeader } from '../recording/records';
import { SPOOL_EXTENSION, type SpoolEntry } from '../recording/spool';
import { DRIVER_TITLE, hasDriver } from '../stores/drivers';
import { type Block, enclosing, trackOwners } from './owners';

interface Session extends Observation {
  folder: string;
  close(): void;
}

const open = new Set<Block>();
let session: Session | undefined;

/** Records what `work` causes, and nothing else. It uses no timer, since a test may have faked them. */
export async function recordBlock<Result>(
  work: () => Result,
  modules: Modules,
): Promise<{ result: Awaited<Result>; recording: Recording }> {
  if (typeof work !== 'function')
    throw new TypeError('The block must be a function, so that it starts after the count does.');
  const own = (session ??= openSession());
  const block: Block = new Set();
  open.add(block);
  try {
    own.hookLibrariesIn(modules);
    // The `await` starts a lazy query or request inside the block.
    const run = async (): Promise<Awaited<Result>> => await work();
    const result = await enclosing.run([...(enclosing.getStore() ?? []), block], () => agent.scope('test block', run));
    if (own.hookLibrariesIn(modules)) {
      throw new Error(
        `The ${DRIVER_TITLE} was loaded inside the block, too late to be counted. Import the app before it.`,
      );
    }
    own.flush({ isLast: open.size === 1 });
    const recording = readBlock(own.folder, block);
    checkCounted(recording);
    return { result, recording };
  } finally {
    open.delete(block);
    if (open.size === 0) own.close();
  }
}

function openSession(): Session {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'roundtrip-spool-'));
  const owners = trackOwners(open);
  const observation = agent.observe(folder, owners.onScope);
  // At exit too, for a block that never ends.
  const close = (): void => {
    session = undefined;
    process.off('exit', close);
    observation.end();
    owners.stop();
    fs.rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  };
  process.on('exit', close);
  return { ...observation, folder, close };
}

function readBlock(folder: string, block: Block): Recording {
  const header = newHeader(fs.realpathSync(process.cwd()).replaceAll(path.sep, '/'));
  const recording = emptyRecording(header);
  let lastId = 0;
  const { take } = createTranslator({
    ...{ header, sharedFolder: undefined, interned: new Map(), onExchange: undefined },
    nextId: () => ++lastId,
    emit: (record) => addRecord(recording, record),
  });
  const takeIfOwn = (line: string): void => {
    const entry = JSON.parse(line) as SpoolEntry;
    const scope = entry.type === 'request' ? entry.id : 'request' in entry ? entry.request : undefined;
    if (scope === undefined || block.has(scope)) take(line);
  };
  for (const name of fs.readdirSync(folder).filter((name) => name.endsWith(SPOOL_EXTENSION))) {
    const tail = createTail(path.join(folder, name));
    while (tail.read(takeIfOwn));
    if (tail.endsMidLine()) throw new Error('The records of the block break off, perhaps because the disk is full.');
  }
  return recording;
}

/** A count that may be too low is an error, and never a pass. */
function checkCounted({ notices, processes, requests }: Recording): void {
  if (notices[0]) throw new Error(`The round trips of the block could not be counted. ${notices[0].message}`);
  if (![...processes.values()].some(hasDriver)) {
    throw new Error(`The ${DRIVER_TITLE} is not loaded in this process, so there is nothing to count.`);
  }
  const all = [...requests.values()];
  const call = all.flatMap(({ httpCalls }) => httpCalls)[0];
  if (call && all.every(({ start, roundTrips }) => start.kind === 'job' && roundTrips.length === 0)) {
    throw new Error(
      `The block only called ${call.url}, which this process does not serve, so there is nothing to count.`,
    );
  }
}
