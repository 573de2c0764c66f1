import assert from 'node:assert/strict';
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { after, before } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { MongoClient, ObjectId } from 'mongodb';
import { type Mongod, startMongod } from '../../scripts/lib/mongod';
import { type CollectionOptions, startCollection } from '../../src/collector/collection';
import { withEnvironment } from '../../src/collector/injection';
import {
  addRecord,
  emptyRecording,
  nameOf,
  type Recording,
  type Request,
  requestsByStart,
} from '../../src/recording/recording';
import type { RoundTripRecord } from '../../src/recording/records';

export const ROOT = path.join(__dirname, '../..');
export const DIST = path.join(ROOT, 'dist');
export const CLI = path.join(DIST, 'cli.js');

const children = new Set<ChildProcess>();
const folders: string[] = [];
const stoppers: (() => Promise<unknown>)[] = [];
let databaseUri = '';

after(async () => {
  for (const child of children) killGroup(child);
  for (const stop of stoppers) await stop();
  for (const folder of folders) fs.rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
});

/** Six users and twelve posts. The authors and the editors are the same six, in another order. */
export function useDatabase(options = {}) {
  let mongod: Mongod;
  before(async () => {
    mongod = await startMongod(options);
    databaseUri = `${mongod.uri}app?directConnection=true&w=1`;
    const client = await MongoClient.connect(databaseUri);
    const ids = (length: number) => Array.from({ length }, () => new ObjectId());
    const [teams, users] = [ids(3), ids(6)];
    const rows = {
      teams: teams.map((_id, n) => ({ _id, n })),
      users: users.map((_id, n) => ({ _id, n, team: teams[n % 3], friends: [users[(n + 2) % 6], users[(n + 1) % 6]] })),
      posts: ids(12).map((_id, n) => ({ _id, n, author: users[(n * 5) % 6], editor: users[(n + 3) % 6] })),
    };
    for (const [name, documents] of Object.entries(rows)) await client.db().collection(name).insertMany(documents);
    await client.db().createCollection('notes');
    await client.close();
  });
  after(() => mongod.stop());
}

export function temporaryFolder() {
  folders.push(fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'roundtrip tést '))));
  return folders.at(-1)!;
}

/** A copy of `apps`, with the packages of another folder. */
export function makeProject(packagesFolder = ROOT, files: Record<string, string> = {}) {
  const folder = temporaryFolder();
  fs.cpSync(path.join(__dirname, 'apps'), folder, { recursive: true });
  fs.symlinkSync(path.join(packagesFolder, 'node_modules'), path.join(folder, 'node_modules'), 'junction');
  for (const [name, text] of Object.entries({ 'package.json': '{}', ...files })) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), text);
  }
  return folder;
}

export async function until<T>(condition: () => T | Promise<T>, what = String(condition)): Promise<NonNullable<T>> {
  for (const deadline = Date.now() + 120_000; Date.now() < deadline; await sleep(10)) {
    const result = await condition();
    if (result) return result;
  }
  assert.fail(`Gave up waiting for ${what}`);
}

export type Process = ReturnType<typeof start>;

/** Starts a command in a process group of its own, which is ended with the tests at the latest. */
export function start(folder: string, [command, ...words]: string[], env: NodeJS.ProcessEnv = {}) {
  const variables = { ...process.env, NODE_TEST_CONTEXT: undefined, MONGODB_URI: databaseUri, ...env };
  const child = spawn(command, words, { cwd: folder, env: variables, detached: true });
  children.add(child);
  const output = { stdout: '', stderr: '' };
  child.stdout.on('data', (chunk) => (output.stdout += chunk));
  child.stderr.on('data', (chunk) => (output.stderr += chunk));
  const ended = once(child, 'close').then(([code, signal]) => (children.delete(child), { code, signal, ...output }));

  const printed = (pattern: RegExp) =>
    until(() => {
      const match = pattern.exec(output.stdout + output.stderr);
      assert.ok(
        match || children.has(child),
        `It ended without printing ${pattern}:\n${output.stdout}${output.stderr}`,
      );
      return match;
    }, `${pattern}`);
  const origin = async () => `http://127.0.0.1:${(await printed(/.*listening on (\d+)\n/s))[1]}`;
  const get = async (url: string, init?: RequestInit) => {
    const response = await fetch((await origin()) + url, init).catch((cause) => {
      throw new Error(`No answer to ${url}. The app printed:\n${output.stderr}`, { cause });
    });
    return response.text();
  };
  const quit = () =>
    get('/quit').then(
      () => ended,
      () => ended,
    );
  return { child, pid: child.pid!, output, ended, printed, origin, get, quit, kill: () => (killGroup(child), ended) };
}

function killGroup(child: ChildProcess) {
  try {
    process.kill(-child.pid!, 'SIGKILL');
  } catch {
    // It has ended by itself.
  }
}

export function collect(root: string, options: Partial<CollectionOptions> = {}) {
  const collection = startCollection({
    root,
    distFolder: DIST,
    onRecords: (records) => records.forEach((record) => addRecord(recording, record)),
    ...options,
  });
  const recording = emptyRecording(collection.header);
  stoppers.push(collection.stop);
  const envFor = (environment = collection.commandEnvironment()) => withEnvironment({}, environment);
  return { collection, recording, envFor, stop: () => collection.stop().then(() => recording) };
}

/** Records a command while `use` talks to it, and then ends it. With no `use`, it has to end by itself, and well. */
export async function record(folder: string, command: string[], use?: (app: Process) => Promise<unknown>, env = {}) {
  const { envFor, stop } = collect(folder);
  const app = start(folder, command, { ...envFor(), ...env });
  if (use) await use(app).finally(app.kill);
  else assert.equal((await app.ended).code, 0, app.output.stderr);
  return stop();
}

export function requestNamed(recording: Recording, name: string) {
  const request = requestsByStart(recording).find((one) => nameOf(one) === name);
  assert.ok(request, `No ${name} among ${requestsByStart(recording).map(nameOf).join(', ')}`);
  return request;
}

/** `name: round trips` for each request, in order of start. */
export function counts(recording: Recording, kind = 'http') {
  const requests = requestsByStart(recording).filter(({ start }) => start.kind === kind);
  return requests
    .map((request) => `${nameOf(request)}: ${request.roundTrips.length}`)
    .filter((line) => !/\/quit/.test(line));
}

/** The `// @label` of each frame's line, innermost first. Lines without one are passed over. */
export function labelsOf(recording: Recording, { stack }: { stack?: number }) {
  return (recording.stacks.get(stack!)?.frames ?? []).flatMap(({ source, line }) => {
    const text = fs.readFileSync(path.join(recording.header.root, recording.sources.get(source)!.file), 'utf8');
    return /\/\/ @([\w-]+)/.exec(text.split('\n')[line - 1])?.[1] ?? [];
  });
}

/** One line for each kind of round trip: `12 users.findById at query < loop from posts.author`. */
export function summarize(recording: Recording, request: Request) {
  const shapeOf = (roundTrip: RoundTripRecord) => recording.shapes.get(roundTrip.shape)!;
  const tally = new Map<string, number>();
  for (const roundTrip of request.roundTrips.toSorted((a, b) => a.index - b.index)) {
    const { collection, operation, command } = shapeOf(roundTrip);
    const lineage = request.lineage.findLast(({ roundTrips }) => roundTrips.includes(roundTrip.index));
    const parent = lineage && shapeOf(request.roundTrips.find(({ index }) => index === lineage.parent)!);
    const what = /^(getMore|killCursors|commitTransaction)$/.test(command) ? command : operation;
    const line = `${collection}.${what} at ${labelsOf(recording, roundTrip).join(' < ')}`;
    const key = parent ? `${line} from ${parent.collection}.${lineage.path}` : line;
    tally.set(key, (tally.get(key) ?? 0) + 1);
  }
  return [...tally].map(([line, count]) => `${count} ${line}`);
}
