// What users' scripts, settings and key bindings rely on. A change to a list here is a change of the public interface.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { before, test } from 'node:test';
import { copyExample, scratchFolder, seedExample, startExample } from '../../scripts/lib/example';
import { startMongod } from '../../scripts/lib/mongod';
import { INSTALLED_CLI, installPacked } from '../support/packed';

const app = copyExample(scratchFolder());
const load = createRequire(path.join(app, 'server.js'));
const roundtrip = (words, env = {}) =>
  execFileSync(process.execPath, [INSTALLED_CLI, ...words], {
    cwd: app,
    env: { ...process.env, ...env },
    encoding: 'utf8',
    stdio: 'pipe',
  });

before(() => {
  // The example borrows its own dependencies, so that npm needs no network.
  fs.writeFileSync(path.join(app, 'package.json'), '{}');
  return installPacked(app);
});

test('the installed package records, reports, fixes and verifies an app', async (t) => {
  const mongod = await startMongod();
  t.after(() => mongod.stop());
  const env = { ...seedExample(app, mongod.uri), PORT: '0' };
  const server = await startExample(app, env, [INSTALLED_CLI, 'run', '--', process.execPath, 'server.js']);
  await (await fetch(`${server.origin}/inbox`)).text();
  await server.stop();
  assert.match(roundtrip(['report', 'recording.roundtrip', '--format', 'html']), /50 look-ups in users/);
  roundtrip(['fix', 'recording.roundtrip', '--write']);
  const verified = roundtrip(['verify', 'recording.roundtrip', '--', process.execPath, 'server.js'], env);
  assert.match(verified, /same answer, 101 → 2 round trips/);
});

test('the commands and their flags', () => {
  const names = roundtrip(['--help']).match(/(?<=^ {2})[a-z]+(?= \[options\])/gm);
  const flagsOf = (name) =>
    roundtrip([name, '--help'])
      .match(/(?<=^ {2})(-[^h], )?--[\w-]+/gm)
      .join(' ');
  assert.deepEqual(Object.fromEntries(names.map((name) => [name, flagsOf(name)])), {
    run: '-o, --out',
    attach: '-o, --out',
    follow: '-o, --out --once',
    report: '--format --no-values',
    fix: '--finding --with --write --format',
    scan: '--format --fix --finding --write',
    check: '--baseline --update-baseline --max-round-trips',
    verify: '-H, --header --timeout --format',
  });
});

test('the exports', () => {
  const { exports, bin } = load('roundtrip-profiler/package.json');
  assert.deepEqual(Object.keys(exports), ['.', './testing', './register', './package.json']);
  assert.deepEqual(Object.keys(bin), ['roundtrip']);
  assert.ok(load.resolve('roundtrip-profiler/register').startsWith(app));
  assert.deepEqual(Object.keys(load('roundtrip-profiler')), ['scope']);
  assert.deepEqual(Object.keys(load('roundtrip-profiler/testing')).sort(), [
    'assertMaxRoundTrips',
    'assertNoNPlusOne',
    'countRoundTrips',
  ]);
});

test('the settings', () => {
  const { properties } = load('./node_modules/roundtrip-profiler/dist/settings.schema.json');
  assert.deepEqual(Object.keys(properties).sort(), ['$schema', 'ignorePaths', 'ignoreRoutes', 'rules', 'thresholds']);
  assert.deepEqual(Object.keys(properties.thresholds.properties).sort(), [
    'largeRead',
    'repeats',
    'repeatsWithLineage',
  ]);
});

test("the editor's commands", () => {
  const { commands } = load('roundtrip-profiler/package.json').contributes;
  const names =
    `applyPreview attach clear discardPreview export fixAll fixAllInFile follow forgetConnection openSettings
    pause resume save scan setConnection showOutput showPanel start stop verify`.split(/\s+/);
  assert.deepEqual(
    commands.map(({ command }) => command).sort(),
    names.map((name) => `roundtrip.${name}`),
  );
});
