import { constants } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { type BackgroundApp, startInBackground } from '../collector/background-app';
import { readRecordingFile } from '../collector/recording-file';
import { type Planned, planReplay } from '../collector/verify/plan';
import { replay } from '../collector/verify/replay';
import type { Headers, SendOptions } from '../collector/verify/send';
import { namesakesOf, type RunningApp, serversFor } from '../collector/verify/servers';
import { InputError } from '../platform/input-error';
import { INTERRUPTS } from '../platform/interrupts';
import { addRecord, emptyRecording, type Recording } from '../recording/recording';
import type { Verification } from '../recording/verification';
import { verificationText, verificationView } from '../report/verification';
import { startCollectionHere } from './record';

interface VerifyOptions {
  header?: Headers;
  timeout: number;
  format: string;
}

const EXIT_CODES = { passed: 0, failed: 1, unproved: 2 };
/** How long the app's other servers get, once those that use the database listen. */
const OTHERS_MS = 2000;

export async function verify(file: string, command: string[], options: VerifyOptions): Promise<void> {
  const recording = await readRecordingFile(file);
  // Spans may not show every write, so a replay could change data. Nor do they hold an answer to compare with.
  if ([...recording.processes.values()].some(({ isFromSpans }) => isFromSpans)) {
    throw new InputError(
      `${file} was imported from spans, which hold no answers to compare. Import traces of the changed app and run "roundtrip check", or record with "roundtrip run".`,
    );
  }
  const interruption = new AbortController();
  const { signal } = interruption;
  const interrupt = (name: NodeJS.Signals): void => interruption.abort(name);
  for (const name of INTERRUPTS) process.on(name, interrupt);
  try {
    const timeoutMs = Math.ceil(options.timeout * 1000);
    const view = verificationView(
      await replayOn(command, recording, { headers: options.header ?? [], timeoutMs, signal }),
    );
    process.stdout.write(options.format === 'json' ? `${JSON.stringify(view, null, 2)}\n` : verificationText(view));
    process.exitCode = EXIT_CODES[view.outcome];
  } catch (error) {
    if (!signal.aborted) throw error;
    process.exitCode = 128 + constants.signals[signal.reason as NodeJS.Signals];
  } finally {
    for (const name of INTERRUPTS) process.off(name, interrupt);
  }
}

async function replayOn(command: string[], recording: Recording, options: SendOptions): Promise<Verification> {
  const plan = planReplay(recording, new Map(), []);
  const reads = plan.filter(({ reasonToSkip }) => !reasonToSkip);
  const collection = startCollectionHere({
    root: process.cwd(),
    onRecords: (records) => records.forEach((record) => addRecord(app.recording, record)),
  });
  const app: RunningApp = { recording: emptyRecording(collection.header), servers: collection.servers };
  let started: BackgroundApp | undefined;
  try {
    if (reads.length > 0) {
      started = await startInBackground(command, collection.commandEnvironment());
      await untilListening(reads, recording, app, started, options);
    }
    return await replay(plan, recording, app, options);
  } finally {
    await started?.stop([...app.recording.processes.values()].map(({ pid }) => pid).filter(collection.isRecording));
    await collection.stop();
  }
}

async function untilListening(
  reads: Planned[],
  recording: Recording,
  app: RunningApp,
  started: BackgroundApp,
  { timeoutMs, signal }: SendOptions,
): Promise<void> {
  const haveServers = (find: typeof serversFor, wanted: Planned[]): boolean =>
    wanted.length > 0 && wanted.every(({ request }) => find(request, recording, app).length > 0);
  const ofDatabase = reads.filter(({ roundTrips }) => roundTrips > 0);
  let deadline = Date.now() + timeoutMs;
  while (!haveServers(namesakesOf, reads) && Date.now() < deadline) {
    // A command that ends well may have left the app running behind it.
    if (haveServers(serversFor, ofDatabase) || started.ending()) deadline = Math.min(deadline, Date.now() + OTHERS_MS);
    await sleep(50, undefined, { signal });
  }
  if (reads.some(({ request }) => serversFor(request, recording, app).length > 0)) return;
  const ending = started.ending();
  if (ending) throw new InputError(`The command ${ending} before the app was listening.`);
  const cause = app.recording.processes.size === 0 ? 'No Node process reported in' : 'The app did not listen for HTTP';
  throw new InputError(`${cause} within ${timeoutMs / 1000} s.`);
}
