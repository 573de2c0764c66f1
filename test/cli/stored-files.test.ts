// Files that users have stored must open in every later release. Add a folder of fixtures for each new format.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { test } from 'node:test';
import { scratchFolder } from '../../scripts/lib/example';
import { CLI } from '../support/recorded-shop';
import { STORED_SHOP } from '../support/stored-shop';
import { writeFiles } from '../support/workshop';

const folder = scratchFolder();
writeFiles(folder, STORED_SHOP);
const roundtrip = (...words: string[]) =>
  spawnSync(process.execPath, [CLI, ...words], { cwd: folder, encoding: 'utf8' });

test('a recording of spans of format 1 opens, and a finding without a line names its route', () => {
  const { requests, findings } = JSON.parse(roundtrip('report', 'traces.roundtrip', '--format', 'json').stdout);
  assert.deepEqual(
    requests.map(({ roundTrips }) => roundTrips),
    [9, 9, 5, 9, 4, 2, 0, 1, 2, 6],
  );
  assert.deepEqual(findings.map(({ id, rule, count, requests }) => `${requests} ${rule} ${count} ${id}`).sort(), [
    'GET /at-once n-plus-one 8 a1fc4ddd50',
    'GET /orders n-plus-one 8 167595c138',
    'GET /stock call-loop 8 7eecf0df30',
  ]);
  assert.match(roundtrip('report', 'traces.roundtrip').stdout, /7eecf0df30.*\n.*shop\n +in +GET \/stock\n/);
});

test('a recording, a baseline and settings of format 1 open, in another folder than they were made in', () => {
  const { requests, findings } = JSON.parse(roundtrip('report', 'shop.roundtrip', '--format', 'json').stdout);
  assert.equal(requests.find(({ name }) => name === 'GET /list').roundTrips, 9);
  assert.deepEqual(
    findings.map(({ rule, severity, count, query, parent, fixes }) => [
      rule,
      severity,
      count,
      query.file,
      query.line,
      parent.path,
      fixes[0].refused,
    ]),
    [['n-plus-one', 'error', 8, 'routes/list.js', 7, 'customer', undefined]],
  );
  assert.match(
    roundtrip('check', 'shop.roundtrip', '--baseline', 'roundtrip.baseline').stdout,
    /0 new findings, 1 in the baseline\./,
  );
});
