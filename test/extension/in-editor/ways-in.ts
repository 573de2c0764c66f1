import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { Worker } from 'node:worker_threads';
import * as vscode from 'vscode';
import { until } from '../../../scripts/lib/workbench';
import {
  countOf,
  given,
  inApp,
  insertAtTop,
  lensThat,
  recordRoute,
  recordedCounts,
  roundtrip,
  startApp,
  take,
  untilWarningsAt,
  writeForNow,
} from './support';

/** Serves the inbox once, to itself, and leaves a note of what it saw. */
const VISIT = `
const name = process.argv[2];
require('./database').connect().then(() => {
  const server = require('express')().use(require('./routes/inbox')).listen(0, '127.0.0.1', async () => {
    await (await fetch('http://127.0.0.1:' + server.address().port + '/inbox?' + name)).text();
    const note = { options: process.env.NODE_OPTIONS ?? '', hasAgent: Symbol.for('roundtrip.agent') in globalThis };
    require('fs').writeFileSync(name + '.draft', JSON.stringify(note));
    require('fs').renameSync(name + '.draft', name + '.note');
    setTimeout(() => process.exit(), 0);
  });
});`;

async function noteOf(name) {
  await until(`the app "${name}" to finish`, () => fs.existsSync(inApp(`${name}.note`)));
  return JSON.parse(fs.readFileSync(inApp(`${name}.note`), 'utf8'));
}

function openTerminal(onEnd) {
  const terminal = vscode.window.createTerminal({ cwd: given.app });
  onEnd(() => terminal.dispose());
  return (name) => {
    terminal.sendText(`node visit.cjs ${name}`);
    return noteOf(name);
  };
}

async function debug(name, configuration) {
  const launch = { type: 'node', request: 'launch', name, program: inApp('visit.cjs'), args: [name], cwd: given.app };
  // Not `activeDebugSession`: when a child session and its parent end at once, the editor can keep the parent there.
  const [started, ended] = [new Set(), new Set()];
  const listeners = vscode.Disposable.from(
    vscode.debug.onDidStartDebugSession(({ id }) => started.add(id)),
    vscode.debug.onDidTerminateDebugSession(({ id }) => ended.add(id)),
  );
  await vscode.debug.startDebugging(vscode.workspace.workspaceFolders[1], {
    ...launch,
    runtimeExecutable: given.node,
    ...configuration,
  });
  const note = await noteOf(name);
  await until('the debug session to end', () => started.size > 0 && [...started].every((id) => ended.has(id)));
  listeners.dispose();
  return note;
}

async function startWithVisit(onEnd) {
  writeForNow(onEnd, inApp('visit.cjs'), VISIT);
  await roundtrip('start');
}

/** Ends the worker that holds the recordings. Gives the set of those that have held them, which goes on growing. */
async function crashWorker(onEnd) {
  const { postMessage } = Worker.prototype;
  const workers = new Set<Worker>();
  Worker.prototype.postMessage = function (message) {
    if (message.name === 'save') workers.add(this);
    postMessage.call(this, message);
  };
  onEnd(() => (Worker.prototype.postMessage = postMessage));
  await recordedCounts();
  await [...workers][0].terminate();
  return workers;
}

async function configure(onEnd, name, value) {
  const update = (to) =>
    vscode.workspace.getConfiguration('roundtrip').update(name, to, vscode.ConfigurationTarget.Workspace);
  onEnd(() => update(undefined));
  await update(value);
}

export const waysInCases = {
  async 'a terminal records while recording is on, and no terminal does afterwards'(onEnd) {
    await startWithVisit(onEnd);
    const runInOld = openTerminal(onEnd);
    assert.equal((await runInOld('terminal')).hasAgent, true);
    assert.equal(await countOf('/inbox?terminal'), 101);

    await roundtrip('stop');
    assert.equal((await runInOld('old-terminal')).hasAgent, false);
    assert.deepEqual(await openTerminal(onEnd)('new-terminal'), {
      options: process.env.NODE_OPTIONS ?? '',
      hasAgent: false,
    });
  },

  async 'the live recording outlasts a crash of the worker, and goes on'(onEnd) {
    const { document } = await recordRoute(onEnd);
    await untilWarningsAt(document, 13, 14);
    const workers = await crashWorker(onEnd);

    const app = await startApp(onEnd);
    await roundtrip('attach', app.pid);
    await app.visit('/inbox?later');
    assert.deepEqual([await countOf('/inbox?later'), await countOf('/inbox'), workers.size], [101, 101, 2]);
    await insertAtTop(document, '\n');
    await untilWarningsAt(document, 14, 15);
  },

  async 'the spans that have come outlast a crash of the worker, and later ones join them'(onEnd) {
    const port = given.freePort;
    await configure(onEnd, 'listenPort', port);
    await roundtrip('listen');
    onEnd(() => roundtrip('stopListening'));
    const send = async (number, parent, kind, attributes) => {
      const idOf = (id) => (id ? `${id}`.padStart(16, '0') : '');
      const span = {
        ...{ traceId: 'ab'.repeat(16), spanId: idOf(number), parentSpanId: idOf(parent), name: 'span', kind },
        ...{
          startTimeUnixNano: `17000000000${number}0000000`,
          endTimeUnixNano: `17000000000${parent ? number : 9}5000000`,
        },
        attributes: Object.entries(attributes).map(([key, stringValue]) => ({ key, value: { stringValue } })),
      };
      const body = JSON.stringify({ resourceSpans: [{ scopeSpans: [{ spans: [span] }] }] });
      const headers = { 'content-type': 'application/json' };
      await new Promise((resolve) =>
        http.request({ host: '127.0.0.1', port, path: '/v1/traces', method: 'POST', headers }, resolve).end(body),
      );
    };
    const query = { 'db.system': 'postgresql', 'db.statement': 'SELECT 1 FROM users' };
    await send(1, 0, 2, { 'http.request.method': 'GET', 'url.path': '/traced' });
    await send(2, 1, 3, query);
    assert.equal(await countOf('/traced'), 1);
    await crashWorker(onEnd);
    await send(3, 1, 3, query);
    await until('both queries', async () => (await recordedCounts())['/traced'] === 2);
  },

  async 'Start Recording does not signal an app whose source mentions the signal'(onEnd) {
    const server = fs.readFileSync(inApp('server.js'), 'utf8');
    writeForNow(onEnd, inApp('server.js'), `process.on('SIGUSR1', () => process.exit());\n${server}`);
    const app = await startApp(onEnd);
    await roundtrip('start');
    assert.match(await app.visit('/inbox'), /<html/);
    assert.deepEqual(await recordedCounts(), {});
  },

  async 'with verifyAfterFix off, nothing is replayed until the user asks'(onEnd) {
    await configure(onEnd, 'verifyAfterFix', false);
    const { document } = await recordRoute(onEnd);
    await untilWarningsAt(document, 13, 14);
    await take(document, 13, /^Fetch users/);
    await roundtrip('attach', (await startApp(onEnd)).pid);
    await lensThat(document, /its reads can be replayed/);
    assert.deepEqual(await recordedCounts(), { '/inbox': 101 });
    await roundtrip('replayFix');
    assert.equal((await lensThat(document, /101 → 2 round trips, same answer/)).range.start.line, 11);
  },

  async 'a task records'(onEnd) {
    await startWithVisit(onEnd);
    const execution = new vscode.ShellExecution('node visit.cjs task', { cwd: given.app });
    await vscode.tasks.executeTask(
      new vscode.Task({ type: 'shell' }, vscode.workspace.workspaceFolders[1], 'visit', 'test', execution),
    );
    assert.equal(await countOf('/inbox?task'), 101);
  },

  async 'F5 records and keeps the options of an env file, and does not once recording is off'(onEnd) {
    await startWithVisit(onEnd);
    writeForNow(onEnd, inApp('debug.env'), 'NODE_OPTIONS="--max-old-space-size=777"\n');
    assert.match((await debug('console', { envFile: inApp('debug.env') })).options, /--max-old-space-size=777/);
    assert.equal(await countOf('/inbox?console'), 101);
    await debug('integrated', { type: 'pwa-node', console: 'integratedTerminal' });
    assert.equal(await countOf('/inbox?integrated'), 101);

    await roundtrip('stop');
    assert.doesNotMatch((await debug('afterwards', {})).options, /loader\.cjs/);
  },

  async 'attaching records a running app, stopping leaves it running, and attaching works again'(onEnd) {
    const app = await startApp(onEnd);
    await roundtrip('attach', app.pid);
    const answer = await app.visit('/inbox?first');
    assert.equal(await countOf('/inbox?first'), 101);
    await roundtrip('stop');
    assert.equal(await app.visit('/inbox?between'), answer);

    await roundtrip('attach', app.pid);
    await app.visit('/inbox?second');
    assert.equal(await countOf('/inbox?second'), 101);
    assert.deepEqual(await recordedCounts(), { '/inbox?first': 101, '/inbox?second': 101 });
  },

  async 'attaching to a program that is not Node leaves it running'(onEnd) {
    const other = spawn('cat');
    onEnd(() => other.kill());
    await roundtrip('attach', other.pid);
    other.stdin.write('still here');
    assert.equal(String(await until('an echo', () => other.stdout.read())), 'still here');
  },

  async 'a folder that register writes to is followed'(onEnd) {
    const folder = path.join(given.app, '../records');
    const app = await startApp(onEnd, ['--require', path.join(given.dist, 'register.js')], { ROUNDTRIP_DIR: folder });
    await app.visit('/inbox?earlier');
    await roundtrip('follow', vscode.Uri.file(folder));
    await app.visit('/inbox?later');
    assert.equal(await countOf('/inbox?later'), 101);
    assert.equal(await countOf('/inbox?earlier'), 101);
  },
};
