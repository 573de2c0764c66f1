import path from 'node:path';
import * as vscode from 'vscode';
import { InputError } from '../../platform/input-error';
import type { Status, Update } from '../../webview/messages';
import { reportingErrors } from '../output';
import type { Proofs } from '../proofs/proofs';
import type { ActivityWatch } from '../recorder/activity';
import type { AppOffers } from '../recorder/app-offers';
import type { Recorder } from '../recorder/recorder';
import type { OpenRecording } from '../recordings';
import { type Listener, LISTENER_TITLE } from '../spans/listener';
import { firstFolder } from '../workspace';
import { KeptRecording } from './kept-recording';
import { Viewer, type ViewerServices } from './viewer';

/** A hidden viewer keeps its selection, zoom and scroll position. */
const WEBVIEW_OPTIONS = { retainContextWhenHidden: true };

type Load = (id: number, closed: Promise<unknown>) => Promise<void>;

/** What the panels of the two recordings that grow have to follow. */
interface LiveParts {
  recorder: Recorder;
  listener: Listener;
  watch: ActivityWatch;
  offers: AppOffers;
  proofs: Proofs;
}

/** The panels of the live recording, the listener and the scan, and one for each open recording or set of traces. */
export class Panels implements vscode.Disposable {
  private readonly viewers = new Set<Viewer>();
  private readonly subscriptions: vscode.Disposable;
  /** Of each of these there is one at most. */
  private readonly singles = new Map<'live' | 'listener' | 'scan', Viewer>();
  private readonly kept: KeptRecording;

  constructor(
    private readonly services: ViewerServices,
    private readonly live: LiveParts,
  ) {
    this.kept = new KeptRecording(services.recordings);
    const files: vscode.CustomReadonlyEditorProvider = {
      openCustomDocument: (uri) => ({ uri, dispose: () => undefined }),
      resolveCustomEditor: ({ uri }, panel) => void reportingErrors(() => this.showFile(uri, panel)),
    };
    this.subscriptions = vscode.Disposable.from(
      vscode.window.registerCustomEditorProvider('roundtrip.recording', files, { webviewOptions: WEBVIEW_OPTIONS }),
      ...Object.values<LiveParts[keyof LiveParts]>({ ...live }).map((part) =>
        part.onDidChange(() => this.updateLive()),
      ),
      live.recorder.onDidChange(() => live.recorder.state === 'on' && this.kept.drop()),
      vscode.workspace.onDidGrantWorkspaceTrust(() => this.updateLive()),
    );
  }

  showLive(): Viewer {
    return this.showSingle('live', 'Roundtrip', ({ panel }) => {
      panel.onDidChangeViewState(() => this.updateLive());
      panel.onDidDispose(() => this.updateLive());
      this.updateLive();
    });
  }

  showListener(): Viewer {
    return this.showSingle('listener', `Roundtrip: ${LISTENER_TITLE}`, () => this.updateLive());
  }

  showTraces(title: string, load: Load): void {
    const viewer = this.addViewer(this.createPanel('traces', title));
    void reportingErrors(() => this.showUntilClosed(viewer, { source: 'traces', title }, load));
  }

  /** An open scan follows the source, so a second one would show the same. */
  showScan(): void {
    const root = firstFolder();
    const load = (id: number): Promise<void> => this.services.recordings.worker.call('createScan', id, root);
    this.showSingle('scan', 'Roundtrip Scan', (viewer) => {
      void reportingErrors(() => this.showUntilClosed(viewer, { source: 'scan', title: 'Workspace scan' }, load));
    });
  }

  reveal(recording: OpenRecording, update: Update): Promise<void> {
    const open = [...this.viewers].find((viewer) => viewer.recording === recording);
    if (!open && recording === this.kept.recording) return this.kept.reopen(update);
    return (open ?? (recording === this.live.listener.recording ? this.showListener() : this.showLive())).reveal(
      update,
    );
  }

  /** Of the two recordings that grow, the listener's only if it is the one in view. */
  clear(id?: number): Promise<void> {
    const { listener, recorder } = this.live;
    this.kept.drop();
    return listener.recording && this.current(id) === listener.recording ? listener.clear() : recorder.clear();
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
    this.subscriptions.dispose();
  }

  private foremost(isWanted: (recording: OpenRecording) => boolean): OpenRecording | undefined {
    const viewers = [...this.viewers].filter(({ recording }) => recording && !recording.loss && isWanted(recording));
    const shown = viewers.find(({ panel }) => panel.active) ?? viewers.find(({ panel }) => panel.visible);
    const { recorder, listener } = this.live;
    return (
      shown?.recording ?? recorder.recording ?? viewers.at(-1)?.recording ?? this.kept.recording ?? listener.recording
    );
  }

  private updateLive(): void {
    const { singles } = this;
    const { recorder, listener, watch, offers, proofs } = this.live;
    const { activity } = watch;
    offers.want(
      !!singles.get('live')?.panel.visible && activity?.state !== 'recording' && activity?.state !== 'restarting',
    );
    const { isTrusted } = vscode.workspace;
    const live: Status = {
      source: 'live',
      title: 'Live recording',
      recorder: recorder.state,
      isTrusted,
      activity,
      offers: offers.offers,
      proofs: proofs.all().map(({ view }) => view),
    };
    const spans: Status = { source: 'listener', title: LISTENER_TITLE, listensOn: listener.address?.url, isTrusted };
    void reportingErrors(() => singles.get('live')?.show(live, recorder.recording));
    void reportingErrors(() => singles.get('listener')?.show(spans, listener.recording));
  }

  private showSingle(kind: 'live' | 'listener' | 'scan', title: string, fill: (viewer: Viewer) => void): Viewer {
    const open = this.singles.get(kind);
    if (open && !open.panel.visible) open.panel.reveal();
    if (open) return open;
    const viewer = this.addViewer(this.createPanel(kind, title));
    this.singles.set(kind, viewer);
    viewer.panel.onDidDispose(() => this.singles.delete(kind));
    fill(viewer);
    return viewer;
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
    return this.showUntilClosed(
      this.addViewer(panel),
      { source: 'file', title },
      (id) => {
        if (uri.scheme !== 'file') throw new InputError(`Save ${title} to a folder first, and open it from there.`);
        return this.services.recordings.worker.call('open', id, uri.fsPath);
      },
      uri,
    );
  }

  private async showUntilClosed(viewer: Viewer, status: Status, load: Load, file?: vscode.Uri): Promise<void> {
    const { recordings } = this.services;
    const closed = new Promise((resolve) => viewer.panel.onDidDispose(resolve));
    let recording: OpenRecording;
    try {
      recording = await recordings.add({ title: status.title, isScan: status.source === 'scan' }, (id) =>
        load(id, closed),
      );
    } catch (error) {
      return viewer.show({ ...status, error: (error as Error).message });
    }
    await viewer.show(status, recording);
    const update = status.source === 'scan' ? undefined : this.kept.opened(recording, file);
    if (update) await recordings.analyse(recording).then(() => viewer.reveal(update));
    else recordings.analyseSoon(recording);
    await closed;
    viewer.recording = undefined;
    this.kept.closed(recording);
  }
}
