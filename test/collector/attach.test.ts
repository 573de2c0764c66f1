import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { freePort } from '../../scripts/lib/mongod';
import { nodeBinary } from '../../scripts/lib/node-binary';
import { mongooseStack } from '../../scripts/lib/packages';
import { connectToInspector } from '../../src/collector/inspector';
import { listNodeProcesses } from '../../src/collector/processes';
import { readRecordingFile } from '../../src/collector/recording-file';
import { system } from '../../src/collector/system';
import {
  CLI,
  counts,
  makeProject,
  type Process,
  requestNamed,
  start,
  summarize,
  temporaryFolder,
  until,
  useDatabase,
} from '../agent/harness';
import { versions } from '../support/versions';

useDatabase();

const LOOP = ['1 posts.find at posts', '3 users.findById at author from posts.author'];
const IDLE = "console.log('ready'); setInterval(() => {}, 1000)";

async function attach(project: string, pid: number) {
  const command = start(project, ['node', CLI, 'attach', `${pid}`, '--out', 'out.roundtrip']);
  await command.printed(/attached/);
  return async () => {
    command.child.kill('SIGINT');
    assert.equal((await command.ended).code, 0);
    return readRecordingFile(path.join(project, 'out.roundtrip'));
  };
}

async function assertRefused(target: Process, cause: RegExp) {
  const folder = temporaryFolder();
  const { code, stderr } = await start(folder, ['node', CLI, 'attach', `${target.pid}`]).ended;
  assert.equal(code, 2);
  assert.match(stderr, /^roundtrip: Cannot attach to process \d+: .*\.\n$/);
  assert.match(stderr, cause);
  assert.deepEqual([target.child.exitCode, target.child.signalCode, fs.readdirSync(folder)], [null, null, []]);
  assert.doesNotMatch(target.output.stdout, /signalled/);
  await target.kill();
}

for (const [mongoose, node] of versions([
  [6, 20],
  [7, 22],
  [8, 20],
  [8, 24],
  [9, 26],
])) {
  it(`attaches twice to Mongoose ${mongoose} on Node ${node}, and closes the inspector each time`, async () => {
    const project = makeProject(mongooseStack(mongoose));
    const app = start(project, [nodeBinary(node), '--inspect-port=0', 'server.js']);
    await app.get('/authors');
    const ports = await system.listenersOf(app.pid);
    for (const size of [3, 5]) {
      const stop = await attach(project, app.pid);
      assert.deepEqual(await system.listenersOf(app.pid), ports);
      await app.get('/authors');
      await Promise.all(Array.from({ length: 10 }, () => app.get(`/count/${size}`)));
      const recording = await stop();
      assert.deepEqual(counts(recording), ['GET /authors: 4', ...Array(10).fill(`GET /count/:id: ${size}`)]);
      assert.deepEqual(summarize(recording, requestNamed(recording, 'GET /authors')), LOOP);
      assert.equal(await app.get('/authors'), '[0,5,4]');
    }
    assert.equal((await app.quit()).code, 0);
  });
}

it('leaves an inspector that was open, and its debugger, as they were', async () => {
  const project = makeProject();
  const port = await freePort();
  const app = start(project, ['node', `--inspect=${port}`, '--require=tsx/cjs', 'server.js']);
  await app.origin();
  const debug = await connectToInspector({ host: '127.0.0.1', port });
  const stop = await attach(project, app.pid);
  await app.get('/authors');
  const recording = await stop();
  assert.deepEqual(summarize(recording, requestNamed(recording, 'GET /authors')), LOOP);
  assert.equal(await debug.evaluate('process.pid'), app.pid);
  await debug.disconnect();
  await app.quit();
});

it('saves the recording when the app ends first', async () => {
  const project = makeProject();
  const app = start(project, ['node', '--inspect-port=0', 'server.js']);
  await app.origin();
  const command = start(project, ['node', CLI, 'attach', `${app.pid}`]);
  await command.printed(/attached/);
  await app.get('/authors');
  await app.quit();
  assert.equal((await command.ended).code, 0);
  assert.deepEqual(counts(await readRecordingFile(path.join(project, 'recording.roundtrip'))), ['GET /authors: 4']);
});

it('refuses a second recorder while the first is on', async () => {
  const project = makeProject();
  const app = start(project, ['node', '--inspect-port=0', '-e', IDLE]);
  await app.printed(/ready/);
  await attach(project, app.pid);
  await assertRefused(app, /being recorded already/);
});

it('does not signal a program that is not Node, whatever its name', async () => {
  const folder = temporaryFolder();
  fs.copyFileSync('/bin/sh', path.join(folder, 'node'));
  const script = 'trap "echo signalled" USR1; echo ready; while :; do sleep 0.05; done';
  for (const shell of process.platform === 'linux' ? ['/bin/sh', './node'] : ['/bin/sh']) {
    const target = start(folder, [shell, '-c', script]);
    await target.printed(/ready/);
    await assertRefused(target, /not a Node process/);
  }
});

it("does not touch another process's inspector on the same port", async () => {
  const folder = temporaryFolder();
  const port = await freePort();
  const [other, target] = [`--inspect=${port}`, `--inspect-port=${port}`].map((flag) =>
    start(folder, ['node', flag, '-e', IDLE]),
  );
  await Promise.all([other.printed(/ready/), target.printed(/ready/)]);
  await assertRefused(target, new RegExp(`port, ${port}, is in use`));
  assert.equal(target.output.stderr, '');
  assert.doesNotMatch(other.output.stderr, /Debugger attached/);
  await other.kill();
});

it('refuses a Node that has turned the signal off', async () => {
  const target = start(temporaryFolder(), [nodeBinary(24), '--disable-sigusr1', '-e', IDLE]);
  await target.printed(/ready/);
  await assertRefused(target, /turned off the signal|--disable-sigusr1/);
});

it('refuses what is no process id', async () => {
  for (const pid of ['0', 'abc', '999999999']) {
    const { code, stderr } = await start(temporaryFolder(), ['node', CLI, 'attach', pid]).ended;
    assert.deepEqual([code, stderr.trim().split('\n').length], [2, 1], stderr);
  }
});

it("lists Node processes, the workspace's first", async () => {
  const [workspace, elsewhere] = [temporaryFolder(), temporaryFolder()];
  const started = [
    start(workspace, ['node', '-e', IDLE]),
    start(elsewhere, ['node', '-e', IDLE]),
    start(workspace, ['sleep', '100']),
  ];
  await until(() => started.slice(0, 2).every(({ output }) => output.stdout));
  const listed = await listNodeProcesses([workspace]);
  assert.deepEqual([listed[0].pid, listed[0].isInWorkspace], [started[0].pid, true]);
  assert.deepEqual(
    started.map(({ pid }) => listed.find((one) => one.pid === pid)?.isInWorkspace),
    [true, false, undefined],
  );
  await Promise.all(started.map(({ kill }) => kill()));
});
