import { setTimeout as sleep } from 'node:timers/promises';
import * as vscode from 'vscode';
import { InputError } from '../platform/input-error';
import type { VerificationView } from '../report/verification';
import type { oneAtATime } from './in-turn';
import { log, registerCommand } from './output';
import type { Panels } from './panel/panels';
import type { Recorder } from './recorder/recorder';
import type { OpenRecording } from './recordings';
import type { WorkerClient } from './worker/client';

/** For an app that is restarting. */
const LISTENS_WITHIN_MS = 5000;

/** Replays a recording's reads on the app that is being recorded, and shows the outcome in the panel. */
export class Verifier implements vscode.Disposable {
  private isRunning = false;
  private readonly command = registerCommand('verify', (given?: unknown) =>
    this.verify(this.panels.current(typeof given === 'number' ? given : undefined)),
  );

  constructor(
    private readonly worker: WorkerClient,
    private readonly recorder: Recorder,
    private readonly panels: Panels,
    private readonly inTurn: ReturnType<typeof oneAtATime>,
  ) {}

  /** Throws the reason why a replay cannot start now. */
  check(recording: OpenRecording | undefined): OpenRecording {
    if (!vscode.workspace.isTrusted) throw new InputError('Verify needs a trusted workspace.');
    if (!recording) throw new InputError('Record a few requests first, or open a saved recording.');
    if (recording.isTraced) {
      throw new InputError('Traces hold no answers to compare. Load the page again, and compare the two requests.');
    }
    if (this.isRunning) throw new InputError('A replay is under way already.');
    if (this.recorder.state === 'paused')
      throw new InputError('Resume the recording first, so that the replay is counted.');
    if (!this.recorder.collection) {
      throw new InputError('Verify needs the changed app: start recording and start it, or attach to it.');
    }
    return recording;
  }

  /** Undefined if it is cancelled, by the caller or from its notification. */
  async verify(
    given: OpenRecording | undefined,
    byCaller?: vscode.CancellationToken,
  ): Promise<VerificationView | undefined> {
    const recording = this.check(given);
    this.isRunning = true;
    const cancelling = new AbortController();
    cancelling.signal.onabort = () => void this.worker.call('cancelVerify');
    const listener = byCaller?.onCancellationRequested(() => cancelling.abort());
    try {
      const progress = { location: vscode.ProgressLocation.Notification, title: 'Replaying reads', cancellable: true };
      const verification = await vscode.window.withProgress(progress, (_, byUser) => {
        byUser.onCancellationRequested(() => cancelling.abort());
        return this.inTurn(() => this.replay(recording, cancelling.signal));
      });
      if (!verification) return undefined;
      log().info(`Verify: ${verification.summary}`);
      await this.panels.reveal(recording, { type: 'verification', verification });
      return verification;
    } finally {
      listener?.dispose();
      this.isRunning = false;
    }
  }

  dispose(): void {
    this.command.dispose();
  }

  private async replay(recording: OpenRecording, signal: AbortSignal): Promise<VerificationView | undefined> {
    const { collection, recording: live } = this.recorder;
    if (!collection || !live) return undefined;
    for (const deadline = Date.now() + LISTENS_WITHIN_MS; collection.servers().length === 0; await sleep(100)) {
      if (Date.now() > deadline) throw new InputError('No recorded app is listening. Start the changed app first.');
    }
    return signal.aborted ? undefined : this.worker.call('verify', recording.id, live.id, collection.servers());
  }
}
