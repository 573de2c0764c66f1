import path from 'node:path';
import * as vscode from 'vscode';
import { InputError } from '../../trace/input-error';
import type { Status, Update } from '../../webview/messages';
import { reportingErrors } from '../output';
import type { Recorder } from '../recorder/recorder';
import type { OpenRecording } from '../recordings';
import { workspaceFolders } from '../workspace';
import { Viewer, type ViewerServices } from './viewer';

/** A hidden viewer keeps its selection, zoom and scroll position. */
const WEBVIEW_OPTIONS = { retainContextWhenHidden: true };

/** The live panel, the scan, and an editor for each open `.roundtrip` file. */
export class Panels implements vscode.Disposable {
  private readonly viewers = new Set<Viewer>();
  private readonly listeners: vscode.Disposable;
  private live?: Viewer;
  private scan?: Viewer;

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
    const panel = this.createPanel('live', 'Roundtrip');
    panel.onDidDispose(() => (this.live = undefined));
    this.live = this.addViewer(panel);
    this.updateLive();
    return this.live;
  }

  /** An open scan follows the source, so a second one would show the same. */
  showScan(): void {
    if (this.scan) return this.scan.panel.reveal();
    const [root] = workspaceFolders();
    if (!root) throw new InputError('Open the folder of your app first.');
    const panel = this.createPanel('scan', 'Roundtrip Scan');
    panel.onDidDispose(() => (this.scan = undefined));
    const viewer = (this.scan = this.addViewer(panel));
    const load = (id: number): Promise<void> => this.services.recordings.worker.call('createScan', id, root);
    void reportingErrors(() => this.showUntilClosed(viewer, { source: 'scan', title: 'Workspace scan' }, load));
  }

  reveal(recording: OpenRecording, update: Update): Promise<void> {
    return ([...this.viewers].find((viewer) => viewer.recording === recording) ?? this.showLive()).reveal(update);
  }

  /** The recording that a command is about. A viewer's button gives the id, and the palette does not. */
  current(id?: number): OpenRecording | undefined {
    return this.foremost((recording) => !recording.isScan && (id ?? recording.id) === recording.id);
  }

  /** The same, for a command that needs findings and no requests. */
  currentOrScan(): OpenRecording | undefined {
    return this.foremost(() => true);
  }

  dispose(): void {
    this.listeners.dispose();
  }

  private foremost(isWanted: (recording: OpenRecording) => boolean): OpenRecording | undefined {
    const viewers = [...this.viewers].filter(({ recording }) => recording && isWanted(recording));
    const shown = viewers.find(({ panel }) => panel.active) ?? viewers.find(({ panel }) => panel.visible);
    return shown?.recording ?? this.recorder.recording ?? viewers.at(-1)?.recording;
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

  private createPanel(kind: string, title: string): vscode.WebviewPanel {
    const column = vscode.window.activeTextEditor ? vscode.ViewColumn.Beside : vscode.ViewColumn.Active;
    const panel = vscode.window.createWebviewPanel(`roundtrip.${kind}`, title, column, WEBVIEW_OPTIONS);
    panel.iconPath = vscode.Uri.joinPath(this.services.extensionUri, 'media/icon.png');
    return panel;
  }

  private showFile(uri: vscode.Uri, panel: vscode.WebviewPanel): Promise<void> {
    const title = path.basename(uri.fsPath);
    return this.showUntilClosed(this.addViewer(panel), { source: 'file', title }, (id) => {
      if (uri.scheme !== 'file') throw new InputError(`Save ${title} to a folder first, and open it from there.`);
      return this.services.recordings.worker.call('open', id, uri.fsPath);
    });
  }

  private async showUntilClosed(viewer: Viewer, status: Status, load: (id: number) => Promise<void>): Promise<void> {
    const { recordings } = this.services;
    const closed = new Promise((resolve) => viewer.panel.onDidDispose(resolve));
    let recording: OpenRecording;
    try {
      recording = await recordings.add(status.title, load);
      recording.isScan = status.source === 'scan';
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
