import { setTimeout as sleep } from 'node:timers/promises';
import { type Collection, startCollection } from '../collector/collection';
import type { Follower, FollowOptions } from '../collector/follow';
import { checkWritable, writeRecordingFile } from '../collector/recording-file';
import { INTERRUPTS } from '../platform/interrupts';
import { addRecord, emptyRecording, type Recording } from '../recording/recording';
import { counted } from '../report/words';
import { DRIVER_TITLE, hasDriver } from '../stores/drivers';

/** Gathers records while `work` runs, then saves them. No interrupt ends this process before that is done. */
export async function record<Source extends Follower>(
  out: string,
  start: (options: FollowOptions) => Source,
  work: (source: Source, interrupted: AbortSignal) => Promise<void>,
): Promise<void> {
  await checkWritable(out);
  const source = start({
    root: process.cwd(),
    onRecords: (records) => records.forEach((one) => addRecord(recording, one)),
  });
  const recording = emptyRecording(source.header);
  await whileInterruptible(async (interrupted) => {
    await work(source, interrupted).finally(source.stop);
    await writeRecordingFile(out, recording);
  });
  for (const line of summarize(recording, out)) console.error(`roundtrip: ${line}`);
}

/** While `work` runs, an interrupt only aborts its signal. */
export async function whileInterruptible(work: (interrupted: AbortSignal) => Promise<void>): Promise<void> {
  const interruption = new AbortController();
  const interrupt = (): void => interruption.abort();
  for (const signal of INTERRUPTS) process.on(signal, interrupt);
  try {
    await work(interruption.signal);
  } finally {
    for (const signal of INTERRUPTS) process.off(signal, interrupt);
  }
}

export function startCollectionHere(options: FollowOptions): Collection {
  return startCollection({ ...options, distFolder: __dirname });
}

export async function untilInterrupted(interrupted: AbortSignal, isOver: () => boolean): Promise<void> {
  while (!interrupted.aborted && !isOver()) await sleep(50);
}

function summarize({ requests, processes, notices }: Recording, out: string): string[] {
  const roundTrips = [...requests.values()].reduce((sum, request) => sum + request.roundTrips.length, 0);
  const lines = notices.map(({ message }) => message);
  if (processes.size === 0) {
    lines.push(
      'No Node process reported in. If a script or .npmrc overwrites NODE_OPTIONS, use "roundtrip attach PID".',
    );
  } else if (![...processes.values()].some(hasDriver)) {
    lines.push(
      `No recorded process loaded the ${DRIVER_TITLE}. It may be bundled, or NODE_OPTIONS may not have reached the app.`,
    );
  }
  return [...lines, savedLine(requests.size, roundTrips, out)];
}

export function savedLine(requests: number, roundTrips: number, out: string): string {
  return `saved ${counted(requests, 'request')} and ${counted(roundTrips, 'round trip')} to ${out}`;
}
