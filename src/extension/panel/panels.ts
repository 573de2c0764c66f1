import path from 'node:path';
import * as vscode from 'vscode';
import { InputError } from '../../trace/input-error';
import type { Status, Update } from '../../webview/messages';
import { reportingErrors } from '../output';
import type { Recorder } from '../recorder/recorder';
import type { OpenRecording } from '../recordings';
import { Viewer, type ViewerServices } from './viewer';

/** A hidden viewer keeps its selection, zoom and scroll position. */
const WEBVIEW_OPTIONS = { retainContextWhenHidden: true };

/** The live panel, and an editor for each open `.roundtrip` file. */
export class Panels implements vscode.Disposable {
  private readonly viewers = new Set<Viewer>();
  private readonly listeners: vscode.Disposable;
  private live?: Viewer;

  constructor(
    private readonly services: ViewerServices,
    private readonly recorder: Recorder,
  ) {
    const files: vscode.CustomReadonlyEditorProvider = {
      openCustomDocument: (uri) => ({ uri, dispose: () => undefined }),
      resolveCustomEditor: ({ uri }, panel) => void reportingErrors(() => this.showFile(uri, panel)),
    };
    this.listeners = vscode.Disposable.from(
      vscode.window.registerCustomEditorProvider('roundtrip.recording', files, { webviewOptions: WEBVIEW_OPTIONS }),
      recorder.onDidChange(() => this.updateLive()),
      vscode.workspace.onDidGrantWorkspaceTrust(() => this.updateLive()),
    );
  }

  showLive(): Viewer {
    if (this.live) {
      if (!this.live.panel.visible) this.live.panel.reveal();
      return this.live;
    }
    const column = vscode.window.activeTextEditor ? vscode.ViewColumn.Beside : vscode.ViewColumn.Active;
    const panel = vscode.window.createWebviewPanel('roundtrip.live', 'Roundtrip', column, WEBVIEW_OPTIONS);
    panel.iconPath = vscode.Uri.joinPath(this.services.extensionUri, 'media/icon.png');
    panel.onDidDispose(() => (this.live = undefined));
    this.live = this.addViewer(panel);
    this.updateLive();
    return this.live;
  }

  reveal(recording: OpenRecording, update: Update): Promise<void> {
    return ([...this.viewers].find((viewer) => viewer.recording === recording) ?? this.showLive()).reveal(update);
  }

  /** The recording that a command is about. A viewer's button gives the id, and the palette does not. */
  current(id?: number): OpenRecording | undefined {
    const viewers = [...this.viewers].filter(({ recording }) => recording && (id ?? recording.id) === recording.id);
    const shown = viewers.find(({ panel }) => panel.active) ?? viewers.find(({ panel }) => panel.visible);
    return shown?.recording ?? this.recorder.recording ?? viewers.at(-1)?.recording;
  }

  dispose(): void {
    this.listeners.dispose();
  }

  private updateLive(): void {
    const { state, recording } = this.recorder;
    const status: Status = {
      source: 'live',
      title: 'Live recording',
      recorder: state,
      isTrusted: vscode.workspace.isTrusted,
    };
    void reportingErrors(() => this.live?.show(status, recording));
  }

  private addViewer(panel: vscode.WebviewPanel): Viewer {
    const viewer = new Viewer(panel, this.services);
    this.viewers.add(viewer);
    panel.onDidDispose(() => this.viewers.delete(viewer));
    return viewer;
  }

  private async showFile(uri: vscode.Uri, panel: vscode.WebviewPanel): Promise<void> {
    const { recordings } = this.services;
    const viewer = this.addViewer(panel);
    const status: Status = { source: 'file', title: path.basename(uri.fsPath) };
    const closed = new Promise((resolve) => panel.onDidDispose(resolve));
    let recording: OpenRecording;
    try {
      if (uri.scheme !== 'file')
        throw new InputError(`Save ${status.title} to a folder first, and open it from there.`);
      recording = await recordings.add(status.title, (id) => recordings.worker.call('open', id, uri.fsPath));
    } catch (error) {
      return viewer.show({ ...status, error: (error as Error).message });
    }
    await viewer.show(status, recording);
    recordings.analyseSoon(recording);
    await closed;
    viewer.recording = undefined;
    recordings.remove(recording);
  }
}
