import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { after, before, test } from 'node:test';
import { MongoClient } from 'mongodb';
import { startMongod } from '../../scripts/lib/mongod';
import { helperText } from '../../src/refactor/edit/helper-text';
import { defineEmbeds } from '../../src/runtime/embed-set';
import { shopFolder } from '../support/workshop';

const POSTS = Number(process.env.BACKFILL_POSTS ?? 10_000);
const DECLARED = { postAuthor: { into: 'posts', key: 'author', from: 'users', fields: ['name'] } };

let mongod, client, db, project;
before(async () => {
  mongod = await startMongod();
  client = await MongoClient.connect(`${mongod.uri}blog`);
  db = client.db();
  project = shopFolder(8, {
    'embedding.js': helperText(['defineEmbeds', 'migrateEmbeds'], { isTypeScript: false, isModule: false }),
    'migrate.js': `const { defineEmbeds, migrateEmbeds } = require('./embedding');
      migrateEmbeds(require('mongodb'), defineEmbeds(${JSON.stringify(DECLARED)}));`,
  });
});
after(async () => {
  await client.close();
  await mongod.stop();
  project.remove();
});

async function seed(posts) {
  await db.dropDatabase();
  await db
    .collection('users')
    .insertMany(Array.from({ length: 1000 }, (_, _id) => ({ _id, name: `User ${_id} `.padEnd(300, '.') })));
  await db.collection('posts').insertMany(Array.from({ length: posts }, (_, _id) => ({ _id, author: _id % 1000 })));
}

/** The heap is smaller than 100,000 copies together. */
async function migrate(words, { uri = `${mongod.uri}blog`, onProgress = () => {} } = {}) {
  const options = { cwd: project.folder, env: { ...process.env, MONGODB_URI: uri } };
  const child = spawn(process.execPath, ['--max-old-space-size=40', 'migrate.js', ...words], options);
  let [stdout, stderr] = ['', ''];
  child.stdout.on('data', (text) => (stdout += text));
  child.stderr.on('data', (text) => onProgress((stderr += text), child));
  const [code, signal] = await once(child, 'close');
  return { status: code ?? signal, stdout, stderr };
}

const trueCopies = () =>
  db
    .collection('posts')
    .aggregate([
      { $lookup: { from: 'users', localField: 'author', foreignField: '_id', as: 'users' } },
      { $match: { $expr: { $eq: ['$users', '$_postAuthorCopy.documents'] }, '_postAuthorCopy.pending': null } },
      { $count: 'count' },
    ])
    .next();

test(`a backfill of ${POSTS} is killed half-way, goes on while the app writes, and ends right in a small heap`, async () => {
  await seed(POSTS);
  const killed = await migrate(['up'], {
    onProgress: (text, child) => text.includes(`: ${POSTS / 2} of about ${POSTS} posts`) && child.kill('SIGKILL'),
  });
  assert.equal(killed.status, 'SIGKILL');

  const embeds = defineEmbeds(DECLARED);
  let resumed;
  const running = migrate(['up']).then((outcome) => (resumed = outcome));
  for (let n = 0; !resumed; n++) {
    await embeds.on(db.collection('users')).updateOne({ _id: n % 1000 }, { $set: { name: `Renamed ${n}` } });
    await embeds.on(db.collection('posts')).updateOne({ _id: POSTS - 1 - n }, { $set: { author: n % 7 } });
  }
  await running;
  assert.equal(resumed.status, 0, resumed.stderr);
  const filled = Number(/filled (\d+) of \d+ posts/.exec(resumed.stdout)[1]);
  assert.ok(filled > 0 && filled < 0.6 * POSTS, resumed.stdout);
  assert.deepEqual(await trueCopies(), { count: POSTS });
});

test('check reports drift, up repairs just that, and down leaves data and indexes as they were', async () => {
  await seed(2000);
  await db.collection('posts').createIndex({ author: 1 });
  const state = () => Promise.all([db.collection('posts').find().toArray(), db.collection('posts').indexes()]);
  const original = await state();
  const said = async (step) => migrate([step, 'postAuthor']).then(({ status, stdout }) => `${status} ${stdout.trim()}`);
  assert.equal(await said('up'), '0 postAuthor: filled 2000 of 2000 posts.');
  assert.equal(await said('up'), '0 postAuthor: filled 0 of 2000 posts.');
  await db.collection('users').deleteOne({ _id: 7 });
  assert.equal(
    await said('check'),
    '1 postAuthor: 2 of 2000 posts have a missing or untrue copy, such as 7. "up" repairs them.',
  );
  assert.equal(await said('up'), '0 postAuthor: filled 2 of 2000 posts.');
  assert.equal(await said('check'), '0 postAuthor: the copies in all 2000 posts are true.');
  assert.equal(await said('down'), '0 postAuthor: removed the copy from 2000 posts.');
  assert.equal(await said('down'), '0 postAuthor: removed the copy from 0 posts.');
  assert.deepEqual(await state(), original);
});

test('bad usage is named', async () => {
  const outcomes = await Promise.all([migrate([]), migrate(['up', 'nope']), migrate(['up'], { uri: '' })]);
  assert.deepEqual(
    outcomes.map(({ status }) => status),
    [2, 2, 2],
  );
  assert.match(
    outcomes.map(({ stderr }) => stderr).join(''),
    /^Give up, check or down.*\nThere is no embed "nope".*\nSet MONGODB_URI/,
  );
});
