import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { scratchFolder } from '../../scripts/lib/example';
import { applyChanges } from '../../src/workspace/apply-changes';
import { JOURNAL } from '../../src/workspace/journal';
import { recoverChanges } from '../../src/workspace/recover-changes';
import { CLI } from '../support/recorded-shop';
import { writeFiles } from '../support/workshop';

const OLD = { 'a.js': 'old a', 'b.js': 'old b' };
const NEW = { 'a.js': 'new a', 'b.js': 'new b', 'helper.js': 'new helper' };

function project() {
  const folder = scratchFolder();
  writeFiles(folder, OLD);
  const changes = Object.entries(NEW).map(([name, after]) => ({
    file: path.join(folder, name),
    before: OLD[name],
    after,
    edits: [],
  }));
  const contents = () =>
    Object.fromEntries(fs.readdirSync(folder).map((name) => [name, fs.readFileSync(path.join(folder, name), 'utf8')]));
  return { folder, changes, contents };
}

const STEPS = ['writeFileSync', 'renameSync'].flatMap((step) => [0, 1, 2, 3].map((call) => [step, call]));

for (const [step, call] of STEPS) {
  test(`a full disk at ${step} ${call + 1} leaves every file as it was`, (t) => {
    const { folder, changes, contents } = project();
    t.mock.method(fs, step).mock.mockImplementationOnce(() => {
      throw Object.assign(new Error(), { code: 'ENOSPC' });
    }, call);
    assert.throws(() => applyChanges(changes, folder), /\(the disk is full\), so no file was changed\.$/);
    assert.deepEqual(contents(), OLD);
  });
}

/** Applies the changes in a process that sends itself `signal` at one call of `step`. */
function applyUntil(signal, step, call) {
  const { folder, changes, contents } = project();
  const script = `const fs = require('node:fs');
    const { applyChanges } = require(${JSON.stringify(require.resolve('../../src/workspace/apply-changes'))});
    const original = fs.${step};
    let calls = 0;
    fs.${step} = (...given) => (calls++ === ${call} && process.kill(process.pid, '${signal}'), original(...given));
    applyChanges(${JSON.stringify(changes)}, ${JSON.stringify(folder)});`;
  const ending = spawnSync(process.execPath, ['--import=tsx', '-e', script], { encoding: 'utf8' });
  return { ending, folder, contents, files: contents() };
}

test('a kill leaves each file whole, and no edited file without its helper', () => {
  const stages = [
    ['writeFileSync', 3],
    ['renameSync', 2],
    ['renameSync', 3],
  ].map(([step, call]) => {
    const { ending, files } = applyUntil('SIGKILL', step, call);
    assert.equal(ending.signal, 'SIGKILL', ending.stderr);
    return [files['helper.js'], files['a.js'], files['b.js']];
  });
  assert.deepEqual(stages, [
    [undefined, 'old a', 'old b'],
    ['new helper', 'old a', 'old b'],
    ['new helper', 'new a', 'old b'],
  ]);
});

test('Ctrl-C waits until every file is written', () => {
  assert.deepEqual(applyUntil('SIGINT', 'renameSync', 2).files, NEW);
});

test('after a kill at any step, the change is finished or was never begun, and nothing is left over', () => {
  for (const [step, call, expected, says] of [
    ['writeFileSync', 2, OLD, /had changed no file/],
    ['renameSync', 0, OLD, /had changed no file/],
    ['renameSync', 1, NEW, /now finished: helper\.js, a\.js, b\.js\./],
    ['renameSync', 3, NEW, /now finished/],
    ['rmSync', 0, NEW, /now finished/],
  ]) {
    const { folder, contents } = applyUntil('SIGKILL', step, call);
    assert.match(recoverChanges(folder), says);
    assert.deepEqual([contents(), recoverChanges(folder)], [expected, undefined]);
  }
});

test('a file that was edited after the kill is never overwritten', () => {
  for (const [edits, expected, says] of [
    [{ 'b.js': 'mine' }, OLD, /undone, since b\.js changed meanwhile\.$/],
    [{ 'a.js': 'mine' }, NEW, /now finished/],
    [{ 'a.js': 'old a' }, OLD, /undone, since a\.js changed/],
    [{ 'a.js': 'mine', 'b.js': 'mine' }, NEW, /Part of it is still in a\.js/],
  ]) {
    const { folder, contents } = applyUntil('SIGKILL', 'renameSync', 3);
    writeFiles(folder, edits);
    assert.match(recoverChanges(folder), says);
    assert.deepEqual(contents(), { ...expected, ...edits });
  }
});

test('the next command says what became of the change', () => {
  const { folder, contents } = applyUntil('SIGKILL', 'renameSync', 3);
  writeFiles(folder, { 'package.json': '{}' });
  const { stderr } = spawnSync(process.execPath, [CLI, 'scan'], { cwd: folder, encoding: 'utf8' });
  assert.match(stderr, /^roundtrip: An earlier change was cut short\. It is now finished/);
  assert.deepEqual(contents(), { ...NEW, 'package.json': '{}' });
});

test("a journal cannot write outside the workspace, nor to Git's files", () => {
  const [folder, outside] = [scratchFolder(), scratchFolder()];
  fs.symlinkSync(outside, path.join(folder, 'link'), 'junction');
  writeFiles(folder, { [`.git/.hook.${process.pid}.tmp`]: '' });
  writeFiles(outside, { [`.hook.${process.pid}.tmp`]: '' });
  for (const home of [outside, path.relative(folder, outside), 'link', '.git']) {
    const files = [{ file: path.join(home, 'hook'), after: btoa('planted') }];
    writeFiles(folder, { [JOURNAL]: JSON.stringify({ pid: process.pid, files }) });
    assert.throws(() => recoverChanges(folder), /does not describe a change inside this workspace/);
    assert.ok(!fs.existsSync(path.resolve(folder, home, 'hook')));
  }
});

test('a change that another process is still writing is left to it', () => {
  const { folder, changes } = project();
  writeFiles(folder, { [JOURNAL]: JSON.stringify({ pid: process.ppid, files: [] }) });
  assert.equal(recoverChanges(folder), undefined);
  assert.throws(() => applyChanges(changes, folder), /Another change is being written/);
  assert.ok(fs.existsSync(path.join(folder, JOURNAL)));
});
