// The manual's examples, run as they are written, on a copy of the example app with the package installed.
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { testRunners } from '../../scripts/lib/app-packages';
import { copyExample, scratchFolder, seedExample } from '../../scripts/lib/example';
import { startMongod } from '../../scripts/lib/mongod';
import { untilPrinted } from '../../scripts/lib/processes';
import { blocksIn } from '../support/manual';
import { installPacked } from '../support/packed';
import { writeFiles } from '../support/workshop';

const installed = scratchFolder();
let mongod;
before(async () => {
  mongod = await startMongod();
  writeFiles(installed, { 'package.json': '{}' });
  await installPacked(installed);
});
after(() => mongod.stop());

function openExample(files = {}) {
  const cwd = copyExample(scratchFolder());
  writeFiles(cwd, files);
  fs.cpSync(path.join(installed, 'node_modules'), path.join(cwd, 'node_modules'), {
    recursive: true,
    verbatimSymlinks: true,
  });
  const PATH = [path.join(cwd, 'node_modules/.bin'), process.env.PATH].join(path.delimiter);
  const env = { ...process.env, ...seedExample(cwd, mongod.uri), PATH, PORT: '0', NODE_TEST_CONTEXT: undefined };
  const options = { cwd, env, shell: true, encoding: 'utf8' } as const;
  function run(line, status = 0) {
    const result = spawnSync(line, options);
    assert.equal(result.status, status, `${line}\n${result.stdout}${result.stderr}`);
    return result.stdout + result.stderr;
  }
  /** Opens the inbox, and presses Ctrl-C. */
  async function record(line) {
    const command = spawn(`exec ${line}`, { ...options, detached: true });
    let output = '';
    command.stderr.on('data', (text) => (output += text));
    const [url] = await untilPrinted(command, /http:\S+\/inbox/);
    await (await fetch(url)).text();
    process.kill(-command.pid, 'SIGINT');
    await once(command, 'close');
    return output;
  }
  return { cwd, run, record };
}

const codeIn = (page, language, at = 0) => blocksIn(page, language)[at].code;

test('getting started', async () => {
  const { run, record } = openExample();
  const steps = blocksIn('getting-started.md', 'console').flatMap(({ code }) => code.split(/^\$ /m).slice(1));
  assert.equal(steps.length, 5);
  for (const step of steps) {
    const [line, ...shown] = step.trimEnd().split('\n');
    const output = line.startsWith('roundtrip run') ? await record(line) : run(line);
    const pattern = shown
      .join('\n')
      .replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')
      .replace(/\n?…\n?/g, '[^]*');
    assert.match(output, new RegExp(pattern));
  }
});

/** An app and a test of it, for the pages on testing and CI. */
const TESTED_APP = {
  'app.js': `module.exports = require('express')().use(require('./routes/inbox')).use('/archive', (req, res, next) => {
    require('./models/message').find().then((messages) => res.json(messages), next);
  });`,
  'inbox.test.mjs': `import { after, test } from 'node:test';
    import mongoose from 'mongoose';
    import app from './app.js';
    import { connect as seed } from './database.js';
    after(() => mongoose.disconnect());
    ${codeIn('testing.md', 'js')}`,
};

test('the test in "Round trips in tests" fails on the loop, and passes once it is fixed', () => {
  const { cwd, run } = openExample(TESTED_APP);
  fs.symlinkSync(path.join(testRunners(), 'node_modules/supertest'), path.join(cwd, 'node_modules/supertest'));
  assert.match(run('node inbox.test.mjs', 1), /the block made 101[^]*routes\/inbox\.js/);
  run('roundtrip scan routes/inbox.js --write');
  run('node inbox.test.mjs');
});

test('the steps in "CI" fail on the loop, and pass once it is fixed', () => {
  const visit = `const server = require('./app').listen(0, '127.0.0.1', async () => {
    await require('./database').connect();
    await (await fetch('http://127.0.0.1:' + server.address().port + '/inbox')).text();
    process.exit();
  });`;
  const { cwd, run } = openExample({
    ...TESTED_APP,
    'visit.js': visit,
    'package.json': '{ "scripts": { "test": "node visit.js" } }',
    'roundtrip.baseline': codeIn('ci.md', 'text'),
  });
  const [record, check, report] = codeIn('ci.md', 'yaml').match(/(?<=run: ).+/g);
  run(record);
  assert.match(run(check, 1), /n-plus-one/);
  run(report);
  assert.equal(JSON.parse(fs.readFileSync(path.join(cwd, 'roundtrip.sarif'), 'utf8')).runs[0].results.length, 2);
  run('roundtrip fix tests.roundtrip --write');
  [record, check].forEach((line) => run(line));
});

test('the settings, the ignore comment and the named job', () => {
  const job = `const [Message, User] = [require('./models/message'), require('./models/user')];
  require('./database').connect().then(async () => {
    const user = {};
    async function sendDigest() {
      for (const { sender } of await Message.find()) {
        await User.findById(sender);
      }
    }
    ${codeIn('attaching.md', 'js')}
    process.exit();
  });`;
  const { cwd, run } = openExample({ 'job.js': job, 'roundtrip.config.json': codeIn('settings.md', 'jsonc') });
  const report = () => run('roundtrip run -- node job.js && roundtrip report recording.roundtrip');
  assert.match(report(), /61 +1 +send digest[^]*^error n-plus-one/m);
  writeFiles(cwd, { 'job.js': job.replace('for (', `${codeIn('settings.md', 'js')}\nfor (`) });
  assert.match(report(), /No findings/);
});
