import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { after, before, test } from 'node:test';
import { copyExample, scratchFolder, seedExample, startExample } from '../../../scripts/lib/example';
import { startMongod } from '../../../scripts/lib/mongod';
import { until } from '../../../scripts/lib/workbench';
import { isRunning } from '../../../src/platform/is-running';
import { CLI } from '../../support/recorded-shop';

const APP = [process.execPath, path.join(__dirname, 'app.js')];
const folder = copyExample(scratchFolder());
const LOG = path.join(folder, 'log.txt');
let mongod, env;

before(async () => {
  mongod = await startMongod();
  env = seedExample(folder, mongod.uri);
  await record('list.roundtrip', APP, [['/list']]);
});
after(() => mongod.stop());

async function record(file, command, requests) {
  const app = await startExample(folder, env, [CLI, 'run', '--out', file, '--', ...command]);
  for (const [url, options] of requests)
    await (await fetch(app.origin + url, { redirect: 'manual', ...options })).text();
  await app.stop();
}

function start(words, CHANGE?) {
  fs.writeFileSync(LOG, '');
  const options = { cwd: folder, env: { ...process.env, ...env, PORT: '0', LOG, ...(CHANGE && { CHANGE }) } };
  const child = spawn(process.execPath, [CLI, ...words], options);
  const ended = Promise.all([text(child.stdout), text(child.stderr), once(child, 'exit')]);
  return { child, ended: ended.then(([stdout, stderr, [status]]) => ({ stdout, stderr, status })) };
}

const roundtrip = (words, change?) => start(words, change).ended;
const logged = () => fs.readFileSync(LOG, 'utf8');
const appPid = () => Number(/pid (\d+)/.exec(logged())[1]);

test('a right fix passes, and a changed answer fails', async () => {
  await record('inbox.roundtrip', [process.execPath, 'server.js'], [['/inbox'], ['/inbox']]);
  assert.equal((await roundtrip(['fix', 'inbox.roundtrip', '--write'])).status, 0);
  const verify = () => roundtrip(['verify', 'inbox.roundtrip', '--', process.execPath, 'server.js']);
  const right = await verify();
  assert.match(
    right.stdout,
    /^GET \/inbox {2}\(recorded 2 times\)\n {2}same answer, 101 → 2 round trips, .+ ms → .+ ms\n/,
  );
  assert.match(right.stdout, /Passed: 1 same answer\. Round trips: 101 → 2\.\n$/);
  assert.equal(right.status, 0);

  const route = path.join(folder, 'routes/inbox.js');
  fs.writeFileSync(route, fs.readFileSync(route, 'utf8').replace('limit(50)', 'limit(49)'));
  const wrong = await verify();
  assert.match(wrong.stdout, /changed answer, 101 → 2 round trips[^]*Failed: 1 changed answer/);
  assert.equal(wrong.status, 1);
});

test('only reads are replayed, each with a verdict or a reason', async () => {
  const graphql = (query) => ({
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ query }),
  });
  await record('all.roundtrip', APP, [
    ...['/list', '/clock', '/counter', '/away', '/packed', '/list?token=abc', '/empty'].map((url) => [url]),
    ['/list', { method: 'DELETE' }],
    ['/private', { headers: { cookie: 'sid=open' } }],
    ['/graphql', graphql('query Notes { notes }')],
    [`/graphql?query=${encodeURIComponent('mutation Drop { drop }')}`],
  ]);
  const recordedAt = new Date().toUTCString();
  await until('the clock to move', () => new Date().toUTCString() !== recordedAt);
  const words = ['verify', 'all.roundtrip', '--format', 'json', '-H', 'Cookie: sid=open', '--', ...APP];
  const { stdout, stderr, status } = await roundtrip(words);
  assert.equal(status, 0, stdout + stderr);
  const lines = JSON.parse(stdout).verdicts.map(
    ({ name, answer, notes }) => `${name}: ${[answer, ...notes].join('. ')}`,
  );
  assert.deepEqual(lines.sort(), [
    'DELETE /list: skipped. DELETE is not a safe method.',
    'GET /away: same',
    'GET /clock: not compared. It varies by itself (now), and only a digest of the recorded answer is at hand.',
    'GET /counter: skipped. It wrote to notes when it was recorded.',
    'GET /empty: not compared. The status is still 200, and there is no body to compare.',
    'GET /graphql (mutation Drop): skipped. A GraphQL mutation is not a read.',
    'GET /list: same',
    'GET /list: skipped. Its URL held a secret, which the recording left out.',
    'GET /packed: same',
    'GET /private: same',
    'POST /graphql (query Notes): skipped. The body of this GraphQL query is not at hand. "roundtrip run --keep-graphql" saves it.',
  ]);
  const sent = new Set(logged().match(/^[A-Z].*/gm));
  assert.deepEqual(
    [...sent],
    ['/list', '/clock', '/away', '/packed', '/empty', '/private'].map((url) => `GET ${url}`),
  );
  assert.ok(!isRunning(appPid()));
});

test('more round trips fail, and so does a read that now writes, which is not sent again', async () => {
  const slower = await roundtrip(['verify', 'list.roundtrip', '--', ...APP], 'slower');
  assert.match(slower.stdout, /same answer, 1 → 2 round trips \(more\)/);
  assert.equal(slower.status, 1);
  const writes = await roundtrip(['verify', 'list.roundtrip', '--', ...APP], 'writes');
  assert.match(writes.stdout, /now it wrote to notes/);
  assert.equal(logged().match(/GET/g).length, 1);
  assert.equal(writes.status, 1);
});

test('an app that crashes fails, and a missing login is named', async () => {
  const crash = await roundtrip(['verify', 'list.roundtrip', '--', ...APP], 'crashes');
  assert.match(crash.stdout, /changed answer\n {2}The app did not answer/);
  assert.equal(crash.status, 1);
  const { stdout, status } = await roundtrip(['verify', 'all.roundtrip', '--', ...APP]);
  assert.match(stdout, /The status was 200, and is now 401\.\n {2}It may need a login/);
  assert.equal(status, 1);
});

test('a recording with nothing to compare does not pass', async () => {
  await record('writes.roundtrip', APP, [['/counter']]);
  const { stdout, status } = await roundtrip(['verify', 'writes.roundtrip', '--', ...APP]);
  assert.match(stdout, /Nothing was compared: 1 skipped/);
  assert.doesNotMatch(stdout, /same/);
  assert.equal(status, 2);
});

test('an interrupt stops an app that hangs behind a shell and ignores SIGTERM', async () => {
  const { child, ended } = start(['verify', 'list.roundtrip', '--', 'sh', '-c', '"$0" "$1"; true', ...APP], 'hangs');
  await until('the replay', () => logged().includes('GET /list'));
  child.kill('SIGINT');
  assert.equal((await ended).status, 130);
  assert.ok(!isRunning(appPid()));
});

test('a command that gives no app is bad input', async () => {
  for (const [words, message] of [
    [['--', 'no-such-command'], /Cannot start no-such-command: no such command/],
    [['--', process.execPath, '-e', 'process.exit(3)'], /ended with exit code 3 before the app was listening/],
    [['--timeout', '1', '--', process.execPath, '-e', 'setInterval(() => {}, 99)'], /within 1 s/],
    [['-H', 'no colon', '--', ...APP], /A header is written/],
  ]) {
    const { stderr, status } = await roundtrip(['verify', 'list.roundtrip', ...words]);
    assert.match(stderr, message);
    assert.equal(status, 2);
  }
});
