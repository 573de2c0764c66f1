import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { openTelemetry } from '../../scripts/lib/app-packages';
import { readRecordingFile } from '../../src/collector/recording-file';
import { isRunning } from '../../src/platform/is-running';
import { formatRecording } from '../../src/recording/file-format';
import type { ExchangeEntry } from '../../src/recording/spool';
import {
  CLI,
  collect,
  counts,
  makeProject,
  type Process,
  record,
  requestNamed,
  ROOT,
  start,
  temporaryFolder,
  until,
  useDatabase,
} from './harness';

useDatabase();

const ANSWER = '[0,5,4]';
const folderOf = (env: NodeJS.ProcessEnv) => path.dirname(env.ROUNDTRIP_SWITCH!);
const spoolsIn = (folder: string) =>
  fs
    .readdirSync(folder)
    .filter((name) => name.endsWith('.spool'))
    .map((name) => path.join(folder, name));

async function assertUnharmed(app: Process) {
  assert.equal(await app.get('/authors'), ANSWER);
  const { code, stdout, stderr } = await app.quit();
  assert.deepEqual([code, stdout.replace(/\d+/, 'N'), stderr], [0, 'listening on N\n', '']);
}

it('leaves answers, errors, output, exit code and round trips as they were', async () => {
  const project = makeProject();
  const observe = async (env: NodeJS.ProcessEnv) => {
    const app = start(project, ['node', 'server.js'], env);
    const answers = [];
    for (const route of ['authors', 'library', 'streamed', 'failing', 'missing', 'monitor'])
      answers.push(await app.get(`/${route}`));
    const ending = await app.quit();
    return { answers, ...ending, stdout: ending.stdout.replace(/\d+/, '') };
  };
  const { envFor, stop } = collect(project);
  assert.deepEqual(await observe(envFor()), await observe({}));
  assert.equal(requestNamed(await stop(), 'GET /authors').roundTrips.length, 4);
});

it("keeps no process alive, and leaves the app's stack traces and rejections alone", async () => {
  const main = `Error.stackTraceLimit = 1;
    const own = (Error.prepareStackTrace = () => 'own');
    const { mongoose, connect, authors } = require('./models');
    process.on('unhandledRejection', (error) => console.log(error.codeName, Error.prepareStackTrace === own, Error.stackTraceLimit));
    connect().then(authors).then(() => {
      mongoose.connection.db.collection('users').findOne({ $nonsense: 1 }).finally(() => mongoose.disconnect());
      process.exitCode = 7;
    });`;
  const project = makeProject(undefined, { 'main.js': main });
  const { envFor, stop } = collect(project);
  assert.deepEqual(await start(project, ['node', 'main.js'], envFor()).ended, {
    code: 7,
    signal: null,
    stdout: 'BadValue true 1\n',
    stderr: '',
  });
  assert.deepEqual(counts(await stop(), 'job'), ['main.js: 5']);
});

it('loses nothing that was answered when the app is killed', async () => {
  const recording = await record(makeProject(), ['node', 'server.js'], (app) => app.get('/authors'));
  assert.deepEqual(counts(recording), ['GET /authors: 4']);
});

it('goes on when its file cannot grow, as on a full disk, and the recording says so', async () => {
  const command = ['sh', '-c', 'ulimit -f 16; exec node server.js'];
  const recording = await record(makeProject(), command, async (app) => {
    await app.get('/count/300');
    await assertUnharmed(app);
  });
  assert.match(recording.notices.map(({ message }) => message).join(), /break off, perhaps because the disk was full/);
});

it('goes on when its folder is deleted, and the recording says so', async () => {
  const project = makeProject();
  const { envFor, stop } = collect(project);
  const env = envFor();
  const app = start(project, ['node', 'server.js'], env);
  await app.get('/authors');
  fs.rmSync(folderOf(env), { recursive: true });
  await assertUnharmed(app);
  assert.match((await stop()).notices[0].message, /^Records may be missing/);
});

it('stops recording when the collector is killed', async () => {
  const temporary = temporaryFolder();
  const app = start(makeProject(), ['node', CLI, 'run', '--', 'node', 'server.js'], { TMPDIR: temporary });
  await app.get('/authors');
  app.child.kill('SIGKILL');
  await until(() => !isRunning(app.pid));
  const [spool] = spoolsIn(path.join(temporary, fs.readdirSync(temporary)[0]));
  await until(() => fs.readFileSync(spool, 'utf8').endsWith('{"type":"end"}\n'));
  assert.equal(await app.get('/authors'), ANSWER);
  assert.equal((await app.quit()).stderr, '');
});

it('stands down with a reason after an error in its own hook', async () => {
  // Only the agent asks an id for its text.
  const main = `const { mongoose, connect, authors } = require('./models');
    let readings = 0;
    const n = new mongoose.mongo.ObjectId();
    Object.defineProperty(n, 'toHexString', { value() { readings++; throw new Error('Sabotage'); } });
    connect({ monitorCommands: false }).then(authors)
      .then(() => mongoose.connection.db.collection('users').findOne({ n }))
      .then(async (user) => console.log(user, readings, await authors()))
      .then(() => mongoose.disconnect());`;
  const project = makeProject(undefined, { 'main.js': main });
  const { envFor, stop } = collect(project);
  assert.deepEqual(await start(project, ['node', 'main.js'], envFor()).ended, {
    code: 0,
    signal: null,
    stdout: 'null 1 [ 0, 5, 4 ]\n',
    stderr: '',
  });
  const recording = await stop();
  assert.deepEqual(counts(recording, 'job'), ['authors: 4']);
  assert.match(recording.notices[0].message, /stopped early, after an error in Roundtrip \(Error: Sabotage\)/);
});

for (const order of ['before', 'after']) {
  it(`works beside OpenTelemetry when loaded ${order} it`, async () => {
    const tracer = fs.readFileSync(path.join(ROOT, 'bench/agent/opentelemetry.js'), 'utf8');
    const report = 'setInterval(() => console.log(`${global.spanCount} spans`), 20);';
    const project = makeProject(openTelemetry(), { 'tracer.js': tracer + report });
    const { envFor, stop } = collect(project);
    const env = { ...envFor(), OTEL_BSP_SCHEDULE_DELAY: '10' };
    const app = start(project, ['node', ...(order === 'before' ? ['--require=./tracer.js'] : []), 'server.js'], {
      ...env,
      NODE_OPTIONS: `${order === 'after' ? '--require=./tracer.js' : ''} ${env.NODE_OPTIONS}`,
    });
    assert.equal(await app.get('/authors'), ANSWER);
    await app.printed(/^5 spans/m);
    await app.quit();
    assert.deepEqual(counts(await stop()), ['GET /authors: 4']);
  });
}

const LOGIN = {
  method: 'POST',
  headers: {
    cookie: 'id=hush-cookie',
    authorization: 'Bearer hush-header',
    traceparent: `00-${'a'.repeat(32)}-${'b'.repeat(16)}-01`,
  },
  body: 'hush-body',
};

it('keeps secrets out of its files, which are private', async () => {
  const project = makeProject();
  const temporary = temporaryFolder();
  const app = start(project, ['node', CLI, 'run', '--out', 'out.roundtrip', '--', 'node', 'server.js'], {
    TMPDIR: temporary,
  });
  assert.match(await app.get('/login?page=2&api_key=hush-url', LOGIN), /hush-inserted/);
  const folder = path.join(temporary, fs.readdirSync(temporary)[0]);
  const [spool] = spoolsIn(folder);
  const spooled = fs.readFileSync(spool, 'utf8');
  assert.deepEqual(
    [folder, spool].map((file) => fs.statSync(file).mode & 0o777),
    [0o700, 0o600],
  );
  await app.quit();

  const file = path.join(project, 'out.roundtrip');
  assert.equal(fs.statSync(file).mode & 0o777, 0o600);
  assert.deepEqual(fs.readdirSync(temporary), []);
  for (const text of [spooled, fs.readFileSync(file, 'utf8')]) assert.doesNotMatch(text, /hush|mongodb:\/\//);
  const recording = await readRecordingFile(file);
  const {
    start: request,
    roundTrips: [first, second],
  } = requestNamed(recording, 'POST /login');
  assert.deepEqual([request.url, request.traceparent], ['/login?page=2&api_key=REDACTED', LOGIN.headers.traceparent]);
  assert.deepEqual(
    [first.values, second.values],
    [
      [7, '?', '?'],
      [7, '?', '?'],
    ],
  );
  assert.notEqual(first.valuesDigest, second.valuesDigest);
});

it('hands headers, bodies and the port to a collector that asks, apart from the recording', async () => {
  const project = makeProject();
  const exchanges: ExchangeEntry[] = [];
  const { collection, envFor, stop } = collect(project, { onExchange: (exchange) => exchanges.push(exchange) });
  const app = start(project, ['node', 'server.js'], envFor());
  const answer = await app.get('/login?api_key=hush-url', LOGIN);
  const { request, url, rawHeaders, body, answer: kept } = await until(() => exchanges[0]);
  assert.deepEqual(
    collection.servers().map(({ port }) => port),
    [Number(new URL(await app.origin()).port)],
  );
  const recording = await stop();
  assert.deepEqual([url, atob(body!), atob(kept!)], ['/login?api_key=hush-url', 'hush-body', answer]);
  assert.ok(rawHeaders.includes('id=hush-cookie') && recording.requests.has(request));
  assert.doesNotMatch([...formatRecording(recording)].join(), /hush/);
  await assertUnharmed(app);
});
