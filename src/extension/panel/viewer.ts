import { randomUUID } from 'node:crypto';
import path from 'node:path';
import * as vscode from 'vscode';
import { escapeHtml, viewerPage } from '../../report/html-page';
import type { Action, FromEditor, Overview, Status, ToEditor, Update } from '../../webview/messages';
import type { Explainer } from '../explain';
import type { Fixes } from '../fixes/fixes';
import { log, reportingErrors } from '../output';
import type { OpenRecording, Recordings } from '../recordings';
import { rangeOf, showCode, workspaceUri } from '../workspace';
import { exportHtml, pickRecordingFile, saveRecording } from './sharing';

export interface ViewerServices {
  extensionUri: vscode.Uri;
  recordings: Recordings;
  fixes: Fixes;
  explainer: Explainer;
}

const NOTHING: Overview = {
  revision: 0,
  isWhole: true,
  rows: [],
  cards: [],
  improvements: [],
  processes: [],
  notices: [],
};
const EDITOR_COMMANDS: Partial<Record<Action, string>> = {
  newTerminal: 'workbench.action.terminal.new',
  manageTrust: 'workbench.trust.manage',
};

/** The editor's end of one webview, which shows the live recording or a saved one. */
export class Viewer {
  private status?: Status;
  private baseline?: OpenRecording;
  private revision = 0;
  private isReady = false;
  private isClosed = false;
  private toReveal?: Update;

  recording?: OpenRecording;

  constructor(
    readonly panel: vscode.WebviewPanel,
    private readonly services: ViewerServices,
  ) {
    const dist = vscode.Uri.joinPath(services.extensionUri, 'dist');
    panel.webview.options = { enableScripts: true, enableForms: false, localResourceRoots: [dist] };
    panel.webview.html = pageFor(panel.webview, dist);
    const listeners = vscode.Disposable.from(
      panel.webview.onDidReceiveMessage((data: unknown) => reportingErrors(() => this.receive(data))),
      services.recordings.onDidChange((changed) => changed === this.recording && reportingErrors(() => this.update())),
    );
    panel.onDidDispose(() => {
      this.isClosed = true;
      listeners.dispose();
      if (this.baseline) services.recordings.remove(this.baseline);
    });
  }

  async show(status: Status, recording?: OpenRecording): Promise<void> {
    if (recording !== this.recording) this.revision = 0;
    this.status = status;
    this.recording = recording;
    await this.update();
  }

  async reveal(update: Update): Promise<void> {
    this.toReveal = update;
    this.panel.reveal();
    await this.update();
  }

  /** Also before the webview is ready: the editor queues the messages, so a first screen never waits behind an analysis. */
  private async update(): Promise<void> {
    const { recording, status } = this;
    if (!status) return;
    if (recording?.loss) return this.post({ type: 'status', status: { ...status, error: recording.loss } });
    const overview = recording
      ? await this.services.recordings.worker.call('overview', recording.id, this.revision)
      : NOTHING;
    if (recording !== this.recording) return;
    this.revision = overview.revision;
    this.post({ type: 'status', status: this.status ?? status });
    this.post({
      type: 'overview',
      overview: recording?.failure ? { ...overview, notices: [recording.failure, ...overview.notices] } : overview,
    });
    if (!this.toReveal || !this.isReady) return;
    this.post(this.toReveal);
    this.toReveal = undefined;
  }

  private async receive(data: unknown): Promise<unknown> {
    const { validMessage } = await import('./validate');
    const message = validMessage(data);
    if (!message) return log().warn('A malformed message from the panel was dropped.');
    switch (message.type) {
      case 'ready':
        this.isReady = true;
        this.revision = 0;
        return this.update();
      case 'open':
        return showCode(workspaceUri(message.place.file), rangeOf(message.place), message.takesFocus);
      case 'copy':
        return vscode.env.clipboard.writeText(message.text);
      case 'attach':
        // Only to an app that this viewer was offered.
        return (
          this.status?.offers?.some(({ pid }) => pid === message.pid) &&
          vscode.commands.executeCommand('roundtrip.attach', message.pid)
        );
      case 'proof':
        return vscode.commands.executeCommand(`roundtrip.${message.action}`, message.id);
      case 'action':
        return this.act(message.action);
      default:
        return this.recording && this.receiveAbout(this.recording, message);
    }
  }

  private async receiveAbout(recording: OpenRecording, message: ToEditor): Promise<unknown> {
    const { fixes, explainer, recordings } = this.services;
    switch (message.type) {
      case 'fix':
        return fixes.fixOne(recording, message.finding, message.kind, message.isPreview);
      case 'ignore':
        return fixes.ignore(recording, message.finding);
      case 'loadRequest': {
        const owner = message.ref.isBaseline ? this.baseline : recording;
        const value = owner && (await recordings.worker.call('detail', owner.id, message.ref.id));
        return this.post({ type: 'answer', ticket: message.ticket, value });
      }
      case 'explain': {
        let value: unknown;
        await reportingErrors(async () => (value = await explainer.explain(recording, message.request, message.index)));
        return this.post({ type: 'answer', ticket: message.ticket, value });
      }
      case 'loadCommand': {
        const value = await recordings.worker.call('command', recording.id, message.request, message.index);
        return this.post({ type: 'answer', ticket: message.ticket, value });
      }
    }
  }

  private async act(action: Action): Promise<unknown> {
    const { recording } = this;
    const { fixes, recordings } = this.services;
    if (action === 'compare') return this.compare();
    if (action === 'save') return saveRecording(recordings.worker, recording);
    if (action === 'export') return exportHtml(recordings.worker, recording);
    if (action === 'fixAll') return fixes.fixAll(recording);
    if (action === 'verify' || action === 'clear')
      return vscode.commands.executeCommand(`roundtrip.${action}`, recording?.id);
    return vscode.commands.executeCommand(EDITOR_COMMANDS[action] ?? `roundtrip.${action}`);
  }

  private async compare(): Promise<void> {
    const { recordings } = this.services;
    const file = await pickRecordingFile('Compare with an earlier recording');
    if (!file) return;
    const baseline = await recordings.add({ title: path.basename(file), isBaseline: true }, (id) =>
      recordings.worker.call('open', id, file),
    );
    if (this.baseline) recordings.remove(this.baseline);
    this.baseline = baseline;
    const { rows } = await recordings.worker.call('overview', baseline.id, 0);
    this.post({ type: 'baseline', baseline: { title: baseline.title, rows } });
    recordings.analyseSoon(baseline);
  }

  private post(message: FromEditor): void {
    if (!this.isClosed) void this.panel.webview.postMessage(message);
  }
}

function pageFor(webview: vscode.Webview, dist: vscode.Uri): string {
  const nonce = randomUUID();
  const address = (name: string): string =>
    escapeHtml(webview.asWebviewUri(vscode.Uri.joinPath(dist, name)).toString());
  return viewerPage({
    title: 'Roundtrip',
    allowed: { script: `'nonce-${nonce}'`, style: `'nonce-${nonce}'` },
    style: `<link rel="stylesheet" nonce="${nonce}" href="${address('webview.css')}">`,
    scripts: `<script nonce="${nonce}" src="${address('webview.js')}"></script>`,
  });
}
