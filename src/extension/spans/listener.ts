import { setTimeout as sleep } from 'node:timers/promises';
import * as vscode from 'vscode';
import { InputError } from '../../platform/input-error';
import { oneAtATime } from '../in-turn';
import { log, reportingErrors, warn } from '../output';
import type { OpenRecording, Recordings } from '../recordings';
import type { WorkerClient } from '../worker/client';
import { listenPort, spanOptions } from './options';

export const LISTENER_TITLE = 'OpenTelemetry';
const REST_MS = 200;

/** The recording of the spans that apps send to this window, and the receiver that feeds it. */
export class Listener {
  private readonly changes = new vscode.EventEmitter<void>();
  private readonly inTurn = oneAtATime();
  private readonly showInTurn = oneAtATime();
  /** Whether the receiver holds the spans that the recording was made of. */
  private hasSpans = false;
  private updates = 0;
  private following?: Promise<void>;

  readonly onDidChange = this.changes.event;
  recording?: OpenRecording;
  /** Absent unless it is listening. */
  address?: { url: string; port: number };

  /** `receiver` is a worker of its own. When one of the two crashes, the other still has what came. */
  constructor(
    private readonly recordings: Recordings,
    private readonly receiver: WorkerClient,
  ) {
    receiver.onCrash((cause) => {
      this.hasSpans = false;
      this.enter(undefined);
      void warn(`The receiver of spans stopped: ${cause}. Save what it recorded, since listening again starts afresh.`);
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
      this.hasSpans = false;
      this.changes.fire();
      if (recording) this.recordings.remove(recording);
      if (address) await this.open(address.port);
    });
  }

  private async open(port: number): Promise<void> {
    const { recordings, receiver } = this;
    if (!this.hasSpans || !this.recording) {
      const earlier = this.recording;
      await receiver.call('startSpans', spanOptions());
      this.hasSpans = true;
      const load = (id: number): Promise<void> => this.show(id);
      this.recording = await recordings.add({ title: LISTENER_TITLE, reload: load }, load);
      if (earlier) recordings.remove(earlier);
    }
    const { recording } = this;
    this.enter(await receiver.call('listen', port));
    this.following = reportingErrors(() => this.follow(recording));
  }

  private async close(): Promise<void> {
    if (!this.address) return;
    await this.receiver.call('stopListening').finally(() => this.enter(undefined));
    await this.following;
  }

  /** Rests as long as it worked, so that a busy sender costs half a core at most. */
  private async follow(recording: OpenRecording): Promise<void> {
    for (let isOpen = true; isOpen;) {
      const { refusals, isClosed } = await this.receiver.call('nextArrivals');
      for (const refusal of refusals) log().warn(refusal);
      const startMs = performance.now();
      // If the other worker crashes meanwhile, its successor is given all that has come.
      await this.show(recording.id).then(
        () => this.recordings.analyseSoon(recording),
        (error: unknown) => log().error(error as Error),
      );
      isOpen = !isClosed;
      if (isOpen) await sleep(Math.max(REST_MS, performance.now() - startMs));
    }
  }

  private show(id: number): Promise<void> {
    return this.showInTurn(async () => {
      const packed = await this.receiver.call('packSpans');
      await this.recordings.worker.call('showSpans', id, packed, this.updates++);
    });
  }

  private enter(address: Listener['address']): void {
    this.address = address;
    log().info(address ? `Listening for OpenTelemetry on ${address.url}.` : 'No longer listening for OpenTelemetry.');
    void vscode.commands.executeCommand('setContext', 'roundtrip.isListening', address !== undefined);
    this.changes.fire();
  }
}
