import * as vscode from 'vscode';
import type { AppEvent } from '../../collector/apps/restarts';
import type { App } from '../../collector/apps/running-apps';
import type { Collection } from '../../collector/collection';
import type { AppOffer } from '../../webview/messages';
import { log, reportingErrors, warn } from '../output';
import { pathKey } from '../paths';
import { inLabel } from '../plain-text';
import type { WorkerClient } from '../worker/client';
import { firstFolder, workspaceFolders } from '../workspace';
import type { Recorder } from './recorder';
import { offerRestart } from './restart';

interface Followed {
  title: string;
  app: App;
  collection: Collection;
  stopping: AbortController;
  /** Why it is not being recorded now. */
  trouble?: { text: string; cause: AppEvent['type'] };
}

const load = async () => ({
  ...(await import('../../collector/apps/running-apps')),
  ...(await import('../../collector/apps/restarts')),
});

/** The apps that run on this machine, and those of them that the user has attached to. */
export class Apps implements vscode.Disposable {
  private readonly changes = new vscode.EventEmitter<void>();
  private readonly subscription: vscode.Disposable;
  /** By process id, for as long as that process runs. */
  private readonly signalMentions = new Map<number, Promise<boolean>>();
  private followed: Followed[] = [];

  readonly onDidChange = this.changes.event;

  constructor(
    private readonly recorder: Recorder,
    private readonly worker: WorkerClient,
  ) {
    this.subscription = recorder.onDidChange(() => this.letGo(({ collection }) => collection !== recorder.collection));
  }

  get trouble(): Followed['trouble'] {
    return this.followed.findLast(({ trouble }) => trouble)?.trouble;
  }

  titleOfProcess(pid: number): string | undefined {
    return this.followed.find(({ app }) => app.pid === pid || app.workers.includes(pid))?.title;
  }

  async list({ inWorkspaceOnly }: { inWorkspaceOnly: boolean }): Promise<App[]> {
    const { listApps } = await load();
    return listApps(workspaceFolders(), (one) => (one.isInWorkspace || !inWorkspaceOnly) && !isOfEditor(one));
  }

  /** The servers of this workspace that run its own code and are not being recorded. */
  async offers(): Promise<AppOffer[]> {
    if (!vscode.workspace.isTrusted) return [];
    const { titleOf } = await load();
    const apps = (await this.list({ inWorkspaceOnly: true })).filter(({ ports, isOwnCode }) => ports[0] && isOwnCode);
    for (const pid of this.signalMentions.keys())
      if (!apps.some((app) => app.pid === pid)) this.signalMentions.delete(pid);
    return Promise.all(
      apps
        .filter(({ pid }) => !this.recorder.isRecording(pid))
        .map(async (app) => ({
          pid: app.pid,
          title: titleOf(app),
          ports: app.ports,
          mayHandleSignal: await this.mayHandleSignal(app),
        })),
    );
  }

  /** With several, or with one that the signal might harm, the panel lets the user choose. */
  async attachToOnlyApp(): Promise<void> {
    const [only, other] = await this.offers();
    if (!only || other || only.mayHandleSignal || !this.recorder.collection) return;
    await this.attach(only.pid).catch((error: unknown) => void warn((error as Error).message));
  }

  /** A process that is an app is followed through its restarts. */
  async attach(pid: number): Promise<void> {
    const { attachToApp, followRestarts, listApps, titleOf } = await load();
    const wasOff = this.recorder.state === 'off';
    const collection = await this.recorder.start();
    const [app] = await listApps([], (one) => one.pid === pid);
    const title = app ? titleOf(app) : `process ${pid}`;
    try {
      const progress = { location: vscode.ProgressLocation.Window, title: `Attaching to ${inLabel(title)}` };
      await vscode.window.withProgress(
        progress,
        async () => void (await (app ? attachToApp(collection, app) : collection.attach(pid))),
      );
    } catch (error) {
      if (wasOff) await this.recorder.stop();
      const { NeedsRestart } = await import('../../collector/attach-python');
      if (error instanceof NeedsRestart) return offerRestart(this.recorder, error);
      throw error;
    }
    log().info(`Attached to ${title}.`);
    if (!app || collection !== this.recorder.collection) return;
    this.letGo((other) => other.app.pid === pid);
    this.forgetEnded();
    const followed: Followed = { title, app, collection, stopping: new AbortController() };
    this.followed.push(followed);
    this.changes.fire();
    void reportingErrors(() =>
      followRestarts(collection, app, followed.stopping.signal, (event) => this.note(followed, event)),
    );
  }

  forgetEnded(): void {
    this.letGo(({ trouble }) => trouble?.cause === 'ended');
  }

  dispose(): void {
    this.subscription.dispose();
    this.letGo(() => true);
  }

  private note(followed: Followed, event: AppEvent): void {
    const { title, app } = followed;
    const troubles = {
      restarting: `${title} has stopped. Waiting for ${app.watchers[0]?.name} to start it again.`,
      ended: `${title} has stopped.`,
      missed: `${title} has restarted. ${'reason' in event ? event.reason : ''}`,
      restarted: undefined,
    };
    const text = troubles[event.type];
    followed.trouble = text === undefined ? undefined : { text, cause: event.type };
    if ('app' in event) followed.app = event.app;
    log().info(text ?? `Attached to ${title} again.`);
    this.changes.fire();
  }

  private letGo(isOver: (followed: Followed) => boolean): void {
    for (const followed of this.followed.filter(isOver)) followed.stopping.abort();
    this.followed = this.followed.filter(({ stopping }) => !stopping.signal.aborted);
  }

  private mayHandleSignal({ pid, folder }: App): Promise<boolean> {
    const answer =
      this.signalMentions.get(pid) ?? this.worker.call('mentionsSignal', folder ?? firstFolder()).catch(() => true);
    this.signalMentions.set(pid, answer);
    return answer;
  }
}

/** The editor is made of Node processes too, and none of them is the user's app. */
export function isOfEditor({ pid, command }: { pid: number; command: string }): boolean {
  return pid === process.ppid || pathKey(command).includes(pathKey(vscode.env.appRoot));
}
