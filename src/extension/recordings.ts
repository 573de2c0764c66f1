import { setTimeout as sleep } from 'node:timers/promises';
import * as vscode from 'vscode';
import type { FindingCard } from '../report/view/model';
import { log, warn } from './output';
import type { WorkerClient } from './worker/client';
import type { HeldRecording } from './worker/held-recording';
import { openTexts, SOURCE_EXTENSIONS, workspaceFolders } from './workspace';

const WATCHED = `**/*.{${SOURCE_EXTENSIONS.join()},json}`;
const REST_MS = 200;

/** A recording in the worker, with its findings as they were last worked out. */
export interface OpenRecording {
  id: number;
  title: string;
  cards: FindingCard[];
  requests: number;
  /** It is open only to be compared with, and puts no marks in the code. */
  isBaseline?: boolean;
  /** It has no requests, and its findings come from the source. */
  isScan?: boolean;
  /** It was made from spans. */
  isTraced?: boolean;
  /** Set if the analysis itself failed. */
  failure?: string;
  /** Of the live recording, which cannot be had again: all of it, for a new worker after a crash. */
  spare?: HeldRecording;
  /** Of the listener's recording, whose spans are held elsewhere: puts it into a new worker after a crash. */
  reload?(id: number): Promise<void>;
  /** Set if it went with a worker that crashed. It says so. */
  loss?: string;
}

export interface Mark {
  recording: OpenRecording;
  card: FindingCard;
}

/** The open recordings. It keeps their findings up to date as requests arrive and the source is edited. */
export class Recordings implements vscode.Disposable {
  private readonly open = new Map<number, OpenRecording>();
  private readonly outdated = new Set<OpenRecording>();
  private readonly changes = new vscode.EventEmitter<OpenRecording>();
  private watchers?: vscode.Disposable;
  private haveSourcesChanged = true;
  private isAnalysing = false;
  private lastId = 0;

  readonly onDidChange = this.changes.event;

  constructor(readonly worker: WorkerClient) {
    worker.onCrash((cause) => this.recover(cause));
  }

  /** `load` puts the recording into the worker under the id that it is given. */
  async add(
    kind: Pick<OpenRecording, 'title' | 'isBaseline' | 'isScan' | 'spare' | 'reload'>,
    load: (id: number) => Promise<void>,
  ): Promise<OpenRecording> {
    const recording: OpenRecording = { ...kind, id: ++this.lastId, cards: [], requests: 0 };
    await load(recording.id);
    this.open.set(recording.id, recording);
    this.watchers ??= this.watchSources();
    return recording;
  }

  remove(recording: OpenRecording): void {
    this.open.delete(recording.id);
    this.outdated.delete(recording);
    void this.worker.call('close', recording.id);
    this.changes.fire(recording);
  }

  /** The findings whose code is still as it was recorded. Of two recordings that have one, the newer speaks, and a scan last. */
  marks(): Mark[] {
    const all = [...this.open.values()]
      .filter(({ isBaseline }) => !isBaseline)
      .sort((a, b) => Number(!a.isScan) - Number(!b.isScan))
      .flatMap((recording) => recording.cards.map((card) => ({ recording, card })));
    return [...new Map(all.filter(({ card }) => !card.isStale).map((mark) => [mark.card.id, mark])).values()];
  }

  analyseSoon(recording: OpenRecording): void {
    this.outdated.add(recording);
    if (!this.isAnalysing) void this.analyseOutdated();
  }

  dispose(): void {
    this.open.clear();
    this.outdated.clear();
    this.watchers?.dispose();
    this.changes.dispose();
  }

  /** Rests at least as long as it worked, so that a busy app or a fast typist costs half a core at most. */
  private async analyseOutdated(): Promise<void> {
    this.isAnalysing = true;
    for (const recording of this.outdated) {
      const startMs = performance.now();
      this.outdated.delete(recording);
      await this.analyse(recording);
      await sleep(Math.max(REST_MS, performance.now() - startMs));
    }
    this.isAnalysing = false;
  }

  async analyse(recording: OpenRecording): Promise<void> {
    try {
      if (this.haveSourcesChanged) {
        this.haveSourcesChanged = false;
        const texts = openTexts();
        await this.worker.call('setSources', { folders: workspaceFolders(), texts });
      }
      Object.assign(recording, await this.worker.call('analyse', recording.id), { failure: undefined });
    } catch (error) {
      if (!this.open.has(recording.id)) return;
      if (!recording.failure) log().error(error as Error);
      recording.failure = `Findings are not up to date, since the analysis failed: ${String(error)}`;
    }
    this.changes.fire(recording);
  }

  /** Nothing is loaded or analysed again unasked, since that may be what the worker died of. */
  private recover(cause: string): void {
    const stopped = `Roundtrip's worker stopped: ${cause}.`;
    const all = [...this.open.values()];
    const lost = all.filter(({ spare, reload }) => !spare && !reload);
    const giveUp = (recording: OpenRecording): void => {
      recording.loss = `${stopped} Close this tab, and open it again.`;
      this.remove(recording);
    };
    this.haveSourcesChanged = true;
    this.outdated.clear();
    for (const recording of all) {
      if (recording.spare) void this.worker.call('restore', recording.id, recording.spare);
      void recording.reload?.(recording.id).catch(() => giveUp(recording));
    }
    lost.forEach(giveUp);
    const kept = lost.length < all.length ? ' What was being recorded is kept.' : '';
    void warn(`${stopped}${kept}${lost.length > 0 ? ` It closed ${lost.map(({ title }) => title).join(', ')}.` : ''}`);
  }

  private watchSources(): vscode.Disposable {
    const onChange = (uri?: vscode.Uri): void => {
      if (uri && (uri.scheme !== 'file' || /\/(node_modules|site-packages)\//.test(uri.path))) return;
      this.haveSourcesChanged = true;
      for (const recording of this.open.values()) this.analyseSoon(recording);
    };
    const files = vscode.workspace.createFileSystemWatcher(WATCHED);
    return vscode.Disposable.from(
      files,
      ...[files.onDidChange, files.onDidCreate, files.onDidDelete].map((event) => event(onChange)),
      vscode.workspace.onDidChangeTextDocument(({ document }) => onChange(document.uri)),
      vscode.workspace.onDidCloseTextDocument(({ uri }) => onChange(uri)),
      vscode.workspace.onDidChangeWorkspaceFolders(() => onChange()),
    );
  }
}
