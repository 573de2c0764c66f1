// The packed package, in a project that runs the same cases under each test runner.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { promisify, stripVTControlCharacters } from 'node:util';
import { testRunners } from '../../scripts/lib/app-packages';
import { nodeBinary } from '../../scripts/lib/node-binary';
import { ROOT, scratchFolder } from '../../scripts/lib/example';
import { startMongod } from '../../scripts/lib/mongod';
import { readRecordingFile } from '../../src/collector/recording-file';
import { INSTALLED_CLI, installPacked } from '../support/packed';

const scratch = scratchFolder();
const project = path.join(scratch, 'project');
const temporary = path.join(scratch, 'tmp');
const ENTRY = "'roundtrip-profiler/testing'";
const NAMES = '{ countRoundTrips, assertMaxRoundTrips, assertNoNPlusOne }';
const UNDER_JEST = `jest.setTimeout(120000);
require('./cases')({ test, before: beforeAll, after: afterAll }, require(${ENTRY}));`;
const FILES = {
  'package.json': '{}',
  'node.mjs': `import { test, before, after } from 'node:test'; import ${NAMES} from ${ENTRY}; import cases from './cases.js';
    cases({ test, before, after }, ${NAMES});`,
  'vitest.spec.mjs': `import { test, beforeAll, afterAll } from 'vitest'; import ${NAMES} from ${ENTRY}; import cases from './cases.js';
    cases({ test, before: beforeAll, after: afterAll }, ${NAMES});`,
  'first.jest.js': UNDER_JEST,
  'second.jest.js': UNDER_JEST,
  'late.jest.js': `test('a driver that loads inside the block is an error', async () => {
    const block = () => void require('mongodb');
    await expect(require(${ENTRY}).assertMaxRoundTrips(0, block)).rejects.toThrow(/too late to be counted/);
  }, 120000);`,
  'timers.jest.js': `const { seed, User, disconnect } = require('./app');
  test('fake timers are no obstacle', async () => {
    await seed();
    jest.useFakeTimers({ doNotFake: ['nextTick'] });
    await require(${ENTRY}).assertMaxRoundTrips(1, () => User.find());
    jest.useRealTimers();
    await disconnect();
  }, 120000);`,
  'no-driver.js': `require(${ENTRY}).assertMaxRoundTrips(0, () => {}).catch(({ message }) => console.log(message));`,
  'types.mts': `import ${NAMES} from ${ENTRY};
    export const count: number = (await countRoundTrips(() => 'text')).count;
    export const result: string = await assertMaxRoundTrips(1, async () => 'text');
    // @ts-expect-error A block is a function.
    await assertNoNPlusOne(1);`,
};

let mongod, otherApp, packages;
before(async () => {
  packages = path.join(testRunners(), 'node_modules');
  mongod = await startMongod();
  otherApp = http.createServer((_request, response) => response.end()).listen(0, '127.0.0.1');
  await once(otherApp, 'listening');
  fs.cpSync(path.join(__dirname, 'project'), project, { recursive: true });
  for (const [name, text] of Object.entries(FILES)) fs.writeFileSync(path.join(project, name), text);
  fs.mkdirSync(temporary);
  fs.symlinkSync(packages, path.join(scratch, 'node_modules'), 'junction');

  await installPacked(project);
});
after(() => Promise.all([mongod.stop(), otherApp.close()]));

const node = (...words) => run(process.execPath, words);

async function run(binary, words) {
  const env = {
    ...process.env,
    NODE_TEST_CONTEXT: undefined,
    TMPDIR: temporary,
    MONGODB_URI: `${mongod.uri}blog`,
    OTHER_APP: `http://127.0.0.1:${otherApp.address().port}`,
  };
  const { stdout, stderr } = await promisify(execFile)(binary, words, { cwd: project, env }).catch((error) =>
    assert.fail(error.stdout + error.stderr),
  );
  assert.deepEqual(
    fs.readdirSync(temporary).filter((name) => name.startsWith('roundtrip')),
    [],
  );
  return stripVTControlCharacters(stdout + stderr);
}

test('in node:test, from an ES module, on the newest Node', async () => {
  assert.match(await run(nodeBinary(24), ['--test', '--test-reporter=tap', 'node.mjs']), /# pass 7\n/);
});

test('in Vitest', async () => {
  const output = await node(
    path.join(packages, 'vitest/vitest.mjs'),
    'run',
    '--testTimeout=120000',
    '--hookTimeout=120000',
  );
  assert.match(output, /Tests +7 passed/);
});

test('in Jest, with several files in one process', async () => {
  const output = await node(path.join(packages, 'jest/bin/jest.js'), '--runInBand', '--testMatch', '**/*.jest.js');
  assert.match(output, /Tests: +16 passed/);
});

test('a recording of the test run goes on between blocks', async () => {
  assert.match(
    await node(INSTALLED_CLI, 'run', '--', process.execPath, '--test-reporter=tap', 'node.mjs'),
    /# pass 7\n/,
  );
  const { processes } = await readRecordingFile(path.join(project, 'recording.roundtrip'));
  assert.ok(processes.size > 1);
});

test('a process without the driver passes no budget', async () => {
  assert.match(await node('no-driver.js'), /driver is not loaded/);
});

test('the functions are typed', async () => {
  const flags = ['--noEmit', '--strict', '--module', 'nodenext', '--lib', 'es2022'];
  assert.equal(await node(path.join(ROOT, 'node_modules/typescript/bin/tsc'), ...flags, 'types.mts'), '');
});
