import { setTimeout as sleep } from 'node:timers/promises';
import * as vscode from 'vscode';
import type { VerificationView } from '../report/verification';
import { InputError } from '../trace/input-error';
import { log, registerCommand } from './output';
import type { Panels } from './panel/panels';
import type { Recorder } from './recorder/recorder';
import type { OpenRecording } from './recordings';
import type { WorkerClient } from './worker/client';

/** For an app that is restarting. */
const LISTENS_WITHIN_MS = 5000;

export function registerVerify(worker: WorkerClient, recorder: Recorder, panels: Panels): vscode.Disposable {
  let isRunning = false;
  return registerCommand('verify', async (given?: unknown) => {
    const recording = panels.current(typeof given === 'number' ? given : undefined);
    if (!recording) throw new InputError('Record a few requests first, or open a saved recording.');
    if (isRunning) return;
    isRunning = true;
    try {
      const progress = { location: vscode.ProgressLocation.Notification, title: 'Replaying reads', cancellable: true };
      const verification = await vscode.window.withProgress(progress, (_, cancellation) => {
        cancellation.onCancellationRequested(() => worker.call('cancelVerify'));
        return verify(worker, recorder, recording, cancellation);
      });
      if (!verification) return;
      log().info(`Verify: ${verification.summary}`);
      await panels.reveal(recording, { type: 'verification', verification });
    } finally {
      isRunning = false;
    }
  });
}

async function verify(
  worker: WorkerClient,
  recorder: Recorder,
  recording: OpenRecording,
  cancellation: vscode.CancellationToken,
): Promise<VerificationView | undefined> {
  const { collection, recording: live } = recorder;
  if (recorder.state === 'paused') throw new InputError('Resume the recording first, so that the replay is counted.');
  if (!collection || !live) {
    throw new InputError('Verify needs the changed app: start recording and start it, or attach to it.');
  }
  for (const deadline = Date.now() + LISTENS_WITHIN_MS; collection.servers().length === 0; await sleep(100)) {
    if (Date.now() > deadline) throw new InputError('No recorded app is listening. Start the changed app first.');
  }
  if (cancellation.isCancellationRequested) return undefined;
  return worker.call('verify', recording.id, live.id, collection.servers());
}
