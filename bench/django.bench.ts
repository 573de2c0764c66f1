// What the Python agent costs a Django app, beside Debug Toolbar and OpenTelemetry. docs/benchmarks/django.md has the method.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { type RunningApp, untilListening } from '../scripts/lib/example';
import { pythonWith } from '../scripts/lib/python';
import { startCollection } from '../src/collector/collection';
import { withEnvironment } from '../src/collector/injection';
import { addRecord, emptyRecording, nameOf } from '../src/recording/recording';
import { expectAtMost, median } from './measure';

const WARM_UP_ROUNDS = 2;
const ROUNDS = 15;
/** Enough for one of OpenTelemetry's batches of 512 spans, so that every round pays for an export. */
const REQUESTS_PER_ROUND = 5;
const FOLDER = path.join(__dirname, 'django');

async function main(): Promise<void> {
  const python = pythonWith(path.join(FOLDER, 'requirements.txt'));
  const sink = http.createServer((request, response) => request.resume().on('end', () => response.end()));
  await once(sink.listen(0, '127.0.0.1').unref(), 'listening');
  const env = {
    ...process.env,
    OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${(sink.address() as AddressInfo).port}`,
  };
  const collection = startCollection({
    root: FOLDER,
    distFolder: path.resolve('dist'),
    onRecords: (records) => records.forEach((record) => addRecord(recording, record)),
  });
  const recording = emptyRecording(collection.header);
  const start = (tool: string, variables: NodeJS.ProcessEnv = env): Promise<RunningApp> =>
    untilListening(spawn(python, ['-B', 'app.py', tool], { cwd: FOLDER, env: variables }));
  const apps = await Promise.all([
    start('none'),
    start('toolbar'),
    start('opentelemetry'),
    start('none', withEnvironment(env, collection.commandEnvironment())),
  ]);
  const [bare, toolbar, traced, recorded] = apps;
  const get = async ({ origin }: RunningApp, url: string): Promise<string> => (await fetch(origin + url)).text();
  const usageOf = async (app: RunningApp): Promise<{ cpuMs: number; spans: number }> =>
    JSON.parse(await get(app, '/usage'));

  const totals = new Map(apps.map((app): [RunningApp, number[]] => [app, []]));
  for (let round = 0; round < WARM_UP_ROUNDS + ROUNDS; round++) {
    for (const app of [...apps.slice(round % apps.length), ...apps.slice(0, round % apps.length)]) {
      for (let request = 0; request < REQUESTS_PER_ROUND; request++) await get(app, '/inbox');
      totals.get(app)?.push((await usageOf(app)).cpuMs);
    }
  }
  const sent = (WARM_UP_ROUNDS + ROUNDS) * REQUESTS_PER_ROUND;
  assert.match(await get(toolbar, '/inbox'), /101 queries/, 'Debug Toolbar did not see the queries.');
  assert.ok((await usageOf(traced)).spans > 0.9 * sent * 102, 'OpenTelemetry did not trace the queries.');
  await Promise.all(apps.map((app) => app.stop()));
  await collection.stop();
  const pages = [...recording.requests.values()].filter((request) => nameOf(request) === 'GET /inbox');
  assert.equal(pages.length, sent);
  assert.ok(pages.every(({ roundTrips, lineage }) => roundTrips.length === 101 && lineage.length === 100));

  // From one reading to the next, so that work done between an app's turns counts too.
  const costsOf = (app: RunningApp): number[] =>
    (totals.get(app) ?? []).map((total, round, all) => total - (all[round - 1] ?? 0)).slice(WARM_UP_ROUNDS);
  const ratioOf = (app: RunningApp): number =>
    median(costsOf(app).map((cost, round) => cost / (costsOf(bare)[round] ?? NaN)));
  console.log(`      ${(median(costsOf(bare)) / REQUESTS_PER_ROUND).toFixed(1)} ms of CPU time a request with no tool`);
  const others = [
    ["Debug Toolbar's SQL panel", toolbar],
    ['OpenTelemetry', traced],
  ] as const;
  for (const [name, app] of [...others, ['Roundtrip', recorded] as const])
    console.log(`        ×${ratioOf(app).toFixed(2)}  ${name}`);
  for (const [name, app] of others)
    expectAtMost(`CPU time added, as a share of what ${name} adds`, (ratioOf(recorded) - 1) / (ratioOf(app) - 1), 1);
}

void main();
