import * as vscode from 'vscode';
import { hasDriver } from '../../stores/drivers';
import type { Activity } from '../../webview/messages';
import type { Apps } from './apps';
import type { Recorder } from './recorder';

const LOOK_EVERY_MS = 250;
/** A watcher's restart leaves a gap that is not worth a warning. */
const GRACE_MS = 2000;

/** Whether any app is being recorded. That a recording is on says only that one could be. */
export class ActivityWatch implements vscode.Disposable {
  private readonly changes = new vscode.EventEmitter<void>();
  private readonly subscriptions: vscode.Disposable;
  /** By the id of their records. Those that have ended are not asked again. */
  private readonly ended = new Set<number>();
  private newestId = 0;
  private timer?: NodeJS.Timeout;
  private lastSeenMs?: number;

  readonly onDidChange = this.changes.event;
  /** Absent while the recording is off. */
  activity?: Activity;

  constructor(
    private readonly recorder: Recorder,
    private readonly apps: Apps,
  ) {
    this.subscriptions = vscode.Disposable.from(
      recorder.onDidChange(() => this.look()),
      apps.onDidChange(() => this.look()),
    );
  }

  dispose(): void {
    clearTimeout(this.timer);
    this.subscriptions.dispose();
  }

  private look(): void {
    clearTimeout(this.timer);
    const isOff = this.recorder.state === 'off';
    if (isOff) this.forget();
    else this.timer = setTimeout(() => this.look(), LOOK_EVERY_MS);
    const activity = isOff ? undefined : this.presentActivity();
    if (JSON.stringify(activity) === JSON.stringify(this.activity)) return;
    this.activity = activity;
    this.changes.fire();
  }

  private forget(): void {
    this.ended.clear();
    this.newestId = 0;
    this.lastSeenMs = undefined;
  }

  private presentActivity(): Activity {
    const { recorder, apps, ended } = this;
    const names = new Set<string>();
    for (const process of recorder.recording?.spare?.recording.processes.values() ?? []) {
      const attached = apps.titleOfProcess(process.pid);
      if (ended.has(process.id) || !(attached ?? hasDriver(process))) continue;
      if (recorder.isRecording(process.pid)) names.add(attached ?? process.name);
      else ended.add(process.id);
      // An app that was started again in a new terminal reports by itself.
      if (process.id > this.newestId && !attached) apps.forgetEnded();
      this.newestId = Math.max(this.newestId, process.id);
    }
    const { trouble } = apps;
    if (names.size > 0) {
      this.lastSeenMs = Date.now();
      return { state: 'recording', apps: [...names], trouble: trouble?.text };
    }
    if (trouble)
      return { state: trouble.cause === 'restarting' ? 'restarting' : 'lost', apps: [], trouble: trouble.text };
    if (this.lastSeenMs === undefined) return { state: 'waiting', apps: [] };
    if (this.activity?.state === 'recording' && Date.now() - this.lastSeenMs < GRACE_MS) return this.activity;
    return { state: 'lost', apps: [], trouble: 'The app has stopped, or no longer reports.' };
  }
}
