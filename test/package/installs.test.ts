// Each way to get the command, from a copy of the source that has never been built. test/browser installs the .vsix.
import assert from 'node:assert/strict';
import { execFileSync, execSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { copyExample, ROOT, scratchFolder, seedExample, startExample } from '../../scripts/lib/example';
import { startMongod } from '../../scripts/lib/mongod';
import { fieldsOf } from '../support/json-fields';
import { writeFiles } from '../support/workshop';

const USE = `const name: string = scope('a job', () => 'ran');
// @ts-expect-error A block is a function.
const wrong = () => countRoundTrips(1);
prefetch([{ id: 1 }], (row) => row.id.toFixed());
// @ts-expect-error A row keeps its type.
prefetch([{ id: 1 }], (row) => row.missing);
console.log(name, typeof countRoundTrips, typeof wrong);`;
const IMPORTS = `import { scope } from 'roundtrip-profiler';
import { prefetch } from 'roundtrip-profiler/helpers';
import { countRoundTrips } from 'roundtrip-profiler/testing';`;

let mongod;
before(async () => (mongod = await startMongod()));
after(() => mongod.stop());

const shell = (command, cwd, env = {}) =>
  execSync(command, { cwd, env: { ...process.env, ...env }, encoding: 'utf8', stdio: 'pipe' });

function copyOfSource() {
  const folder = path.join(scratchFolder(), 'roundtrip');
  const filter = (file) => !/^(\.git|node_modules|dist|test-results)$/.test(path.basename(file));
  fs.cpSync(ROOT, folder, { recursive: true, filter });
  return folder;
}

const SOURCES = {
  'the tarball of npm pack'() {
    const folder = copyOfSource();
    fs.symlinkSync(fs.realpathSync(path.join(ROOT, 'node_modules')), path.join(folder, 'node_modules'), 'junction');
    return path.join(folder, shell('npm pack --silent', folder).trim());
  },
  'a git URL'() {
    const folder = copyOfSource();
    const author = '-c user.name=test -c user.email=test@example.test -c commit.gpgsign=false';
    shell(`git init --quiet && git add --all && git ${author} commit --quiet --no-verify --message release`, folder);
    return `git+${pathToFileURL(folder)}`;
  },
};

for (const [name, make] of Object.entries(SOURCES)) {
  test(`installed from ${name}, it records, fixes and verifies an app, and its exports load with their types`, async () => {
    // The example borrows its own dependencies.
    const app = copyExample(scratchFolder());
    writeFiles(app, { 'package.json': '{}', 'use.cts': `${IMPORTS}\n${USE}`, 'use.mts': `${IMPORTS}\n${USE}` });
    shell(`npm install "${make()}" --prefer-offline --no-audit --no-fund`, app);
    const installed = path.join(app, 'node_modules/roundtrip-profiler');
    assert.deepEqual(fs.readdirSync(installed), ['LICENSE', 'README.md', 'dist', 'package.json']);

    const env = { ...seedExample(app, mongod.uri), PORT: '0' };
    const roundtrip = (words) => shell(`npx --no-install roundtrip ${words}`, app, env);
    const server = await startExample(app, env, [
      path.join(installed, 'dist/cli.js'),
      'run',
      '--',
      process.execPath,
      'server.js',
    ]);
    await (await fetch(`${server.origin}/inbox`)).text();
    await server.stop();
    assert.match(roundtrip('report recording.roundtrip --format html'), /50 look-ups in users/);
    roundtrip('fix recording.roundtrip --write');
    const verified = JSON.parse(roundtrip('verify recording.roundtrip --format json -- node server.js'));
    const [{ answer, before: slow, after: fast }] = verified.verdicts;
    assert.deepEqual([verified.outcome, answer, slow.roundTrips, fast.roundTrips], ['passed', 'same', 101, 2]);
    assert.deepEqual(fieldsOf(verified), [
      'outcome',
      'summary',
      'verdicts.after.durationMs',
      'verdicts.after.roundTrips',
      'verdicts.answer',
      'verdicts.before.durationMs',
      'verdicts.before.roundTrips',
      'verdicts.hasMoreRoundTrips',
      'verdicts.name',
      'verdicts.times',
      'verdicts.url',
    ]);

    const node = (...words) => execFileSync(process.execPath, words, { cwd: app, encoding: 'utf8' });
    node(
      require.resolve('typescript/bin/tsc'),
      '--strict',
      '--module',
      'nodenext',
      '--skipDefaultLibCheck',
      'use.cts',
      'use.mts',
    );
    assert.deepEqual([node('use.cjs'), node('use.mjs')], Array(2).fill('ran function function\n'));
  });
}
