import path from 'node:path';
import * as vscode from 'vscode';
import type { Collection } from '../../collector/collection';
import type { Follower, FollowOptions } from '../../collector/follow';
import type { Environment } from '../../collector/injection';
import { InputError } from '../../platform/input-error';
import { emptyRecording } from '../../recording/recording';
import type { Header, TraceRecord } from '../../recording/records';
import type { ExchangeEntry } from '../../recording/spool';
import { oneAtATime } from '../in-turn';
import { log, reportingErrors } from '../output';
import type { OpenRecording, Recordings } from '../recordings';
import { append, clear, hold } from '../worker/held-recording';
import { firstFolder } from '../workspace';

/** The live recording, and what feeds it: the apps started or attached to from this window, or a followed folder. */
export class Recorder {
  private readonly changes = new vscode.EventEmitter<void>();
  private feed?: Collection | Follower;
  private last?: { root: string; feed: Follower; recording: OpenRecording };
  private taking?: Promise<unknown>;
  private readonly inTurn = oneAtATime();

  readonly onDidChange = this.changes.event;
  state: 'off' | 'on' | 'paused' = 'off';

  /** What makes a starting app record. Absent unless a collection is on. */
  environment?: Environment;

  constructor(
    private readonly context: vscode.ExtensionContext,
    private readonly recordings: Recordings,
  ) {}

  get recording(): OpenRecording | undefined {
    return this.last?.recording;
  }

  /** Absent unless the apps that are being recorded run on this machine. */
  get collection(): Collection | undefined {
    return this.feed && 'attach' in this.feed ? this.feed : undefined;
  }

  isRecording(pid: number): boolean {
    return this.feed?.isRecording(pid) ?? false;
  }

  start(): Promise<Collection> {
    return this.inTurn(async () => {
      if (this.collection) {
        this.enter('on');
        return this.collection;
      }
      const { startCollection } = await import('../../collector/collection');
      const distFolder = this.context.asAbsolutePath('dist');
      const collection = await this.switchTo((options) => startCollection({ ...options, distFolder }));
      try {
        this.setEnvironment(collection.terminalEnvironment());
      } catch (error) {
        await this.endFeed();
        throw error;
      }
      this.enter('on');
      return collection;
    });
  }

  follow(folder: string): Promise<void> {
    return this.inTurn(async () => {
      const { followFolder } = await import('../../collector/follow');
      await this.switchTo((options) => followFolder(folder, options));
      log().info(`Following ${folder}.`);
      this.enter('on');
    });
  }

  stop(): Promise<void> {
    return this.inTurn(() => this.endFeed());
  }

  setPaused(isPaused: boolean): void {
    // Requests that have been made already fall under the state that they were made in.
    this.feed?.catchUp();
    if (this.state !== 'off') this.enter(isPaused ? 'paused' : 'on');
  }

  async clear(): Promise<void> {
    this.feed?.catchUp();
    await this.taking;
    if (!this.recording) return;
    if (this.recording.spare) clear(this.recording.spare);
    await this.recordings.worker.call('clearRequests', this.recording.id);
    this.recordings.analyseSoon(this.recording);
  }

  /** A feed carries on the recording of the last one, unless the workspace's first folder has changed. */
  private async switchTo<Feed extends Follower>(begin: (options: FollowOptions) => Feed): Promise<Feed> {
    if (!vscode.workspace.isTrusted) {
      throw new InputError('Recording needs a trusted workspace. Saved recordings still open.');
    }
    const root = firstFolder();
    await this.endFeed();

    const previous = this.last;
    const continued = previous?.root === root ? previous : undefined;
    // An exchange comes with the record of its response.
    const exchanges: ExchangeEntry[] = [];
    const onRecords = (records: TraceRecord[]): void => {
      // A request is kept whole or not at all: the later records of one that is left out find nothing to join.
      const kept = this.state === 'paused' ? records.filter(({ type }) => type !== 'request') : records;
      this.taking = reportingErrors(async () => this.take(await recording, kept, exchanges.splice(0)));
    };
    const onExchange = (exchange: ExchangeEntry): void => void exchanges.push(exchange);
    const feed = begin({ root, onRecords, onExchange, continuing: continued?.feed });
    const recording = continued?.recording ?? this.createRecording(feed.header);
    this.feed = feed;
    this.last = { root, feed, recording: await recording };
    if (previous && !continued) this.recordings.remove(previous.recording);
    this.recordings.analyseSoon(this.last.recording);
    return feed;
  }

  private createRecording(header: Header): Promise<OpenRecording> {
    const create = (id: number): Promise<void> => this.recordings.worker.call('create', id, header);
    return this.recordings.add({ title: 'Live recording', spare: hold(emptyRecording(header)) }, create);
  }

  private async take(recording: OpenRecording, records: TraceRecord[], exchanges: ExchangeEntry[]): Promise<void> {
    for (const record of records) {
      if (record.type === 'notice') log().warn(record.message);
      if (record.type === 'process')
        log().info(`Process ${record.pid}, ${record.name}: ${JSON.stringify(record.versions)}`);
    }
    if (recording.spare) append(recording.spare, records, exchanges);
    await this.recordings.worker.call('addRecords', recording.id, records, exchanges);
    this.recordings.analyseSoon(recording);
  }

  private async endFeed(): Promise<void> {
    const { feed } = this;
    if (!feed) return;
    this.feed = undefined;
    // The collector goes first: when the window is closing, calls to the editor may fail.
    const stopped = feed.stop();
    this.setEnvironment(undefined);
    await stopped;
    this.enter('off');
  }

  private setEnvironment(environment: Environment | undefined): void {
    const terminals = this.context.environmentVariableCollection;
    this.environment = environment;
    terminals.persistent = false;
    terminals.clear();
    if (!environment) return;
    terminals.description = 'Records the database round trips of Node.js and Python apps until you stop the recording.';
    terminals.append('NODE_OPTIONS', environment.nodeOptions);
    if (environment.pythonPath) terminals.prepend('PYTHONPATH', environment.pythonPath + path.delimiter);
    for (const [name, value] of Object.entries(environment.variables)) terminals.replace(name, value);
  }

  private enter(state: Recorder['state']): void {
    if (state === this.state) return;
    this.state = state;
    log().info(`Recording is ${state}.`);
    void vscode.commands.executeCommand('setContext', 'roundtrip.recorder', state);
    this.changes.fire();
  }
}
