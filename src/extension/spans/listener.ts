import * as vscode from 'vscode';
import { InputError } from '../../platform/input-error';
import { oneAtATime } from '../in-turn';
import { log, reportingErrors } from '../output';
import type { OpenRecording, Recordings } from '../recordings';
import { listenPort, spanOptions } from './options';

export const LISTENER_TITLE = 'OpenTelemetry';

/** The recording of the spans that apps send to this window, and the receiver that feeds it. */
export class Listener {
  private readonly changes = new vscode.EventEmitter<void>();
  private readonly inTurn = oneAtATime();

  readonly onDidChange = this.changes.event;
  recording?: OpenRecording;
  /** Absent unless it is listening. */
  address?: { url: string; port: number };

  constructor(private readonly recordings: Recordings) {
    recordings.worker.onCrash(() => {
      this.recording = undefined;
      this.enter(undefined);
    });
  }

  /** Carries on in the recording that it had, until that is cleared. */
  start(): Promise<void> {
    return this.inTurn(async () => {
      if (!vscode.workspace.isTrusted) throw new InputError('Listening needs a trusted workspace.');
      if (!this.address) await this.open(listenPort());
    });
  }

  stop(): Promise<void> {
    return this.inTurn(() => this.close());
  }

  /** Also takes in the settings as they are now. */
  clear(): Promise<void> {
    return this.inTurn(async () => {
      const { recording, address } = this;
      await this.close();
      this.recording = undefined;
      this.changes.fire();
      if (recording) this.recordings.remove(recording);
      if (address) await this.open(address.port);
    });
  }

  private async open(port: number): Promise<void> {
    const { worker } = this.recordings;
    const options = spanOptions();
    this.recording ??= await this.recordings.add({ title: LISTENER_TITLE }, (id) =>
      worker.call('createForSpans', id, options),
    );
    const { recording } = this;
    this.enter(await worker.call('listen', recording.id, port));
    void reportingErrors(() => this.follow(recording));
  }

  private async close(): Promise<void> {
    if (!this.address || !this.recording) return;
    await this.recordings.worker.call('stopListening', this.recording.id).finally(() => this.enter(undefined));
  }

  private async follow(recording: OpenRecording): Promise<void> {
    for (let isOpen = true; isOpen;) {
      const { refusals, isClosed } = await this.recordings.worker.call('nextArrivals', recording.id);
      for (const refusal of refusals) log().warn(refusal);
      if (recording === this.recording) this.recordings.analyseSoon(recording);
      isOpen = !isClosed;
    }
  }

  private enter(address: Listener['address']): void {
    this.address = address;
    log().info(address ? `Listening for OpenTelemetry on ${address.url}.` : 'No longer listening for OpenTelemetry.');
    void vscode.commands.executeCommand('setContext', 'roundtrip.isListening', address !== undefined);
    this.changes.fire();
  }
}
