// Input past a limit is refused by name. Each command runs in a small heap, and is killed if it does not end.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { truncateSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { scratchFolder } from '../../scripts/lib/example';
import { CLI } from '../support/recorded-shop';
import { STORED_SHOP } from '../support/stored-shop';
import { writeFiles } from '../support/workshop';

const MB = 1024 ** 2;
const DEEP = '['.repeat(200_000);
const RECORDING = STORED_SHOP['shop.roundtrip'];
const UNENDED = RECORDING.slice(0, RECORDING.indexOf('{"type":"end"}'));
const REPORT = ['report', 'shop.roundtrip'];
const CHECK = ['check', 'shop.roundtrip', '--baseline', 'roundtrip.baseline'];
const FIX = ['fix', 'shop.roundtrip'];

/** A number stands for a file that is padded with zeros to that size. */
function runWith(files, words) {
  const folder = scratchFolder();
  writeFiles(folder, STORED_SHOP);
  for (const [name, content] of Object.entries(files)) {
    if (typeof content === 'number') truncateSync(path.join(folder, name), content);
    else writeFiles(folder, { [name]: content });
  }
  const options = { cwd: folder, encoding: 'utf8', timeout: 60_000, killSignal: 'SIGKILL' } as const;
  return spawnSync(process.execPath, ['--max-old-space-size=160', CLI, ...words], options);
}

const REFUSED = {
  'a recording of over 1 GB': [{ 'shop.roundtrip': 1024 * MB + 1 }, REPORT, /shop.roundtrip is over the limit of 1 GB/],
  'a recording that the heap cannot hold': [{ 'shop.roundtrip': 400 * MB }, REPORT, /too large for Node's memory/],
  'an endless stream for a recording': [{}, ['report', '/dev/zero'], /zero is not a Roundtrip recording/],
  'a newer recording': [
    { 'shop.roundtrip': RECORDING.replace('"version":1', '"version":2') },
    CHECK,
    /newer Roundtrip/,
  ],
  'settings of over 16 MB': [{ 'roundtrip.config.json': 900 * MB }, REPORT, /config.json is over the limit of 16 MB/],
  'settings that nest without end': [{ 'roundtrip.config.json': DEEP }, REPORT, /config.json nests too deeply/],
  'a pattern without end': [
    { 'roundtrip.config.json': JSON.stringify({ ignorePaths: ['a'.repeat(70_000)] }) },
    REPORT,
    /"ignorePaths\[0\]" must not be over 65,536 characters/,
  ],
  'an empty baseline': [{ 'roundtrip.baseline': '' }, CHECK, /roundtrip.baseline is empty/],
  'an endless stream for a baseline': [{}, CHECK.with(-1, '/dev/zero'), /zero is over the limit of 16 MB/],
  'a baseline of one endless line': [
    { 'roundtrip.baseline': `# Roundtrip baseline 1\na${' '.repeat(MB)}b` },
    CHECK,
    /Line 2 of roundtrip.baseline/,
  ],
};

for (const [name, [files, words, cause]] of Object.entries(REFUSED)) {
  test(`${name} gets one line and exit 2`, () => {
    const { status, stdout, stderr } = runWith(files, words);
    assert.deepEqual([status, stdout], [2, ''], stderr);
    assert.match(stderr, /^roundtrip: .+\n$/);
    assert.match(stderr, cause);
  });
}

const SURVIVED = {
  'a recording that is cut short': [{ 'shop.roundtrip': UNENDED.slice(0, -9) }, /was cut short[^]*Fetch customers/],
  'a line of over 32 MB': [{ 'shop.roundtrip': UNENDED + 'x'.repeat(40 * MB) }, /damaged at line 25[^]*Fetch/],
  'a line that nests without end': [{ 'shop.roundtrip': `${UNENDED + DEEP}\n` }, /damaged at line 25[^]*Fetch/],
  'a package.json that nests without end': [{ 'package.json': DEEP }, /Fetch customers/],
  'a tsconfig.json that nests without end': [{ 'tsconfig.json': DEEP }, /Fetch customers/],
  'a source of over 4 MB': [{ 'routes/list.js': 500 * MB }, /not fixed\. .*over 4 MB/],
  'a source that nests without end': [
    { 'routes/list.js': STORED_SHOP['routes/list.js'] + DEEP },
    /not fixed\. .*500 levels/,
  ],
};

for (const [name, [files, message]] of Object.entries(SURVIVED)) {
  test(`${name} does not keep the rest from being read`, () => {
    const { status, stderr } = runWith(files, FIX);
    assert.equal(status, 0, stderr);
    assert.match(stderr, message);
  });
}
