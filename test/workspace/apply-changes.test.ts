import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { scratchFolder } from '../../scripts/lib/example';
import { applyChanges } from '../../src/workspace/apply-changes';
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

const STEPS = ['writeFileSync', 'renameSync'].flatMap((step) => [0, 1, 2].map((call) => [step, call]));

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
  return { ending, files: contents() };
}

test('a kill leaves each file whole, and no edited file without its helper', () => {
  const stages = [
    ['writeFileSync', 2],
    ['renameSync', 1],
    ['renameSync', 2],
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
