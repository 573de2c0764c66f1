// What the agent costs the app, beside OpenTelemetry. docs/benchmarks/recorder.md has the method.
import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { MongoClient, ObjectId } from 'mongodb';
import { openTelemetry } from '../scripts/lib/app-packages';
import { startMongod } from '../scripts/lib/mongod';
import { nodeBinary, type NodeMajor } from '../scripts/lib/node-binary';
import { startCollection } from '../src/collector/collection';
import { withEnvironment } from '../src/collector/injection';
import { addRecord, emptyRecording, type Request } from '../src/recording/recording';
import { expectAtMost, median } from './measure';

const WARM_UP_ROUNDS = 15;
const ROUNDS = 45;
/** Enough for one of OpenTelemetry's batches of 512 spans, so that every round pays for an export. */
const REQUESTS_PER_ROUND = 5;
/** With the query for them, the export makes 100,000 round trips. */
const MESSAGES = 99_999;

interface App {
  get(url: string): Promise<unknown>;
  usage(): Promise<{ cpuMs: number; spans?: number }>;
  stop(): Promise<unknown>;
}

async function main(): Promise<void> {
  const mongod = await startMongod();
  const env = {
    ...process.env,
    MONGODB_URI: `${mongod.uri}bench`,
    NODE_PATH: path.join(openTelemetry(), 'node_modules'),
  };
  await seed(env.MONGODB_URI);
  const sink = http.createServer((request, response) => request.resume().on('end', () => response.end()));
  await once(sink.listen(0, '127.0.0.1').unref(), 'listening');
  const endpoint = `http://127.0.0.1:${(sink.address() as AddressInfo).port}`;
  for (const major of [20, 24, 26] as const) await compareCpuTime(major, env, endpoint);
  await compareMemory(env);
  await mongod.stop();
}

async function compareCpuTime(major: NodeMajor, env: NodeJS.ProcessEnv, endpoint: string): Promise<void> {
  const node = nodeBinary(major);
  const recorder = startRecording(env);
  const bare = await startApp(node, env);
  const tracer = ['--require', path.join(__dirname, 'agent/opentelemetry.js')];
  const traced = await startApp(node, { ...env, OTEL_EXPORTER_OTLP_ENDPOINT: endpoint }, tracer);
  const dropping = await startApp(node, env, tracer);
  const recorded = await startApp(node, recorder.env);
  const apps = [bare, traced, dropping, recorded];
  const cpuMs = new Map(apps.map((app): [App, number[]] => [app, []]));

  for (let round = 0; round < WARM_UP_ROUNDS + ROUNDS; round++) {
    for (const app of [...apps.slice(round % apps.length), ...apps.slice(0, round % apps.length)]) {
      for (let request = 0; request < REQUESTS_PER_ROUND; request++) await app.get('/inbox');
      cpuMs.get(app)?.push((await app.usage()).cpuMs);
    }
  }
  // From one reading to the next, so that work done between an app's turns counts too.
  const costsOf = (app: App): number[] =>
    (cpuMs.get(app) ?? []).map((total, round, all) => total - (all[round - 1] ?? 0)).slice(WARM_UP_ROUNDS);
  const ratioOf = (app: App): number => median(costsOf(app).map((cost, round) => cost / (costsOf(bare)[round] ?? NaN)));

  const sent = (WARM_UP_ROUNDS + ROUNDS) * REQUESTS_PER_ROUND;
  assert.ok(((await traced.usage()).spans ?? 0) > 0.95 * sent * 102, 'OpenTelemetry did not trace the commands.');
  await Promise.all(apps.map((app) => app.stop()));
  const requests = await recorder.stop();
  assert.equal(requests.length, sent);
  for (const request of requests) assertWhole(request, 101, 100);

  const bareMs = median(costsOf(bare)) / REQUESTS_PER_ROUND;
  console.log(`      Node ${major}: ${bareMs.toFixed(1)} ms of CPU time a request with no agent`);
  for (const [name, app] of [
    ['OpenTelemetry', traced],
    ['OpenTelemetry, dropping its spans', dropping],
    ['Roundtrip', recorded],
  ] as const) {
    console.log(`        ×${ratioOf(app).toFixed(2)}  ${name}`);
  }
  expectAtMost(
    `Node ${major}, CPU time added, as a share of what OpenTelemetry adds`,
    (ratioOf(recorded) - 1) / (ratioOf(traced) - 1),
    major === 20 ? 1 : 0.67,
  );
}

async function compareMemory(env: NodeJS.ProcessEnv): Promise<void> {
  const recorder = startRecording(env);
  const [bare = NaN, recorded = NaN] = await Promise.all(
    [env, recorder.env].map(async (variables) => {
      const app = await startApp(nodeBinary(20), variables, ['--expose-gc']);
      return Number(await app.get('/export').finally(app.stop));
    }),
  );
  const [request] = await recorder.stop();
  assert.ok(request);
  assertWhole(request, 100_000, MESSAGES);
  expectAtMost('Memory added by one request of 100,000 round trips', (recorded - bare) / 1e6, 50, ' MB');
}

function assertWhole({ roundTrips, lineage }: Request, count: number, keyed: number): void {
  assert.equal(roundTrips.length, count);
  assert.ok(roundTrips.every(({ stack }) => stack !== undefined));
  assert.equal(new Set(lineage.flatMap((record) => record.roundTrips)).size, keyed);
}

function startRecording(env: NodeJS.ProcessEnv): { env: NodeJS.ProcessEnv; stop(): Promise<Request[]> } {
  const collection = startCollection({
    root: process.cwd(),
    distFolder: path.resolve('dist'),
    onRecords: (records) => records.forEach((record) => addRecord(recording, record)),
  });
  const recording = emptyRecording(collection.header);
  const stop = (): Promise<Request[]> => collection.stop().then(() => [...recording.requests.values()]);
  return { env: withEnvironment(env, collection.commandEnvironment()), stop };
}

async function startApp(execPath: string, env: NodeJS.ProcessEnv, execArgv: string[] = []): Promise<App> {
  const child = fork(path.join(__dirname, 'agent/app.js'), { execPath, execArgv, env });
  const [port] = await once(child, 'message');
  return {
    get: async (url) => (await fetch(`http://127.0.0.1:${port}${url}`)).json(),
    usage: async () => (child.send('usage'), (await once(child, 'message'))[0]),
    stop: () => (child.disconnect(), once(child, 'exit')),
  };
}

async function seed(uri: string): Promise<void> {
  const client = await MongoClient.connect(uri);
  const users = Array.from({ length: 997 }, (_, n) => ({
    _id: new ObjectId(),
    name: `user-${n}`,
    email: `user-${n}@example.test`,
  }));
  const idAt = (n: number): ObjectId | undefined => users[n % users.length]?._id;
  const messages = Array.from({ length: MESSAGES }, (_, n) => ({
    text: `Message ${n}`,
    sender: idAt(n),
    recipient: idAt(n * 7 + 3),
  }));
  await client.db().collection('users').insertMany(users);
  await client.db().collection('messages').insertMany(messages);
  await client.close();
}

void main();
