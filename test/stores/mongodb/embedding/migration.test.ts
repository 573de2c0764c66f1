import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { after, before, test } from 'node:test';
import { MongoClient } from 'mongodb';
import { startMongod } from '../../../../scripts/lib/mongod';
import { helperText } from '../../../../src/refactor/helpers/helper-text';
import { createDriverEmbeds } from '../../../../src/stores/mongodb/helpers/embeds/native';
import { shopFolder } from '../../../support/workshop';

const POSTS = Number(process.env.BACKFILL_POSTS ?? 4000);
const DECLARED = {
  postAuthor: { into: 'posts', field: 'authorSummary', key: 'author', from: 'users', fields: ['name'] },
};

let mongod, client, db, project;
before(async () => {
  mongod = await startMongod();
  client = await MongoClient.connect(`${mongod.uri}blog`);
  db = client.db();
  project = shopFolder(8, {
    'embedding.js': helperText(['createEmbeds', 'migrateEmbeds'], { isTypeScript: false, isModule: false }),
    'migrate.js': `const { createEmbeds, migrateEmbeds } = require('./embedding');
      migrateEmbeds(require('mongodb'), createEmbeds(${JSON.stringify(DECLARED)}), process.env.NAMED_BY_APP);`,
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

/** The small heap shows that the copies do not pass through the script. */
async function migrate(words, { uri = `${mongod.uri}blog`, env = {}, onStart = () => {} } = {}) {
  const options = { cwd: project.folder, env: { ...process.env, MONGODB_URI: uri, ...env } };
  const child = spawn(process.execPath, ['--max-old-space-size=40', 'migrate.js', ...words], options);
  let [stdout, stderr] = ['', ''];
  child.stdout.on('data', (text) => (stdout += text));
  child.stderr.on('data', (text) => (stderr += text));
  onStart(child);
  const [code, signal] = await once(child, 'close');
  return { status: code ?? signal, stdout, stderr };
}

const trueCopies = () =>
  db
    .collection('posts')
    .aggregate([
      { $lookup: { from: 'users', localField: 'author', foreignField: '_id', as: 'users' } },
      { $match: { $expr: { $eq: ['$users', '$authorSummary.documents'] }, 'authorSummary.pending': null } },
      { $count: 'count' },
    ])
    .next();

test(`a backfill of ${POSTS} is killed half-way, goes on while the app writes, and ends right in a small heap`, async () => {
  await seed(POSTS);
  const killed = await migrate(['up'], {
    async onStart(child) {
      while (!(await db.collection('posts').findOne({ 'authorSummary.pending': { $exists: true } })));
      child.kill('SIGKILL');
    },
  });
  assert.equal(killed.status, 'SIGKILL');

  const embeds = createDriverEmbeds(DECLARED);
  let resumed;
  const running = migrate(['up']).then((outcome) => (resumed = outcome));
  for (let n = 0; !resumed; n++) {
    await embeds
      .in(db)
      .collection('users')
      .updateOne({ _id: n % 1000 }, { $set: { name: `Renamed ${n}` } });
    await embeds
      .in(db)
      .collection('posts')
      .updateOne({ _id: POSTS - 1 - n }, { $set: { author: n % 7 } });
  }
  await running;
  assert.equal(resumed.status, 0, resumed.stdout + resumed.stderr);
  assert.deepEqual(await trueCopies(), { count: POSTS });
});

test('check reports drift, up repairs it, and down leaves data and indexes as they were', async () => {
  await seed(2000);
  await db.collection('posts').createIndex({ author: 1 });
  const state = () => Promise.all([db.collection('posts').find().toArray(), db.collection('posts').indexes()]);
  const original = await state();
  const said = async (step) => migrate([step, 'postAuthor']).then(({ status, stdout }) => `${status} ${stdout.trim()}`);
  assert.equal(await said('up'), '0 postAuthor: the copies in all 2000 posts are true.');
  await db.collection('users').deleteOne({ _id: 7 });
  assert.equal(
    await said('check'),
    '1 postAuthor: 2 of 2000 posts have a missing or untrue copy, such as 7. "up" repairs them.',
  );
  assert.equal(await said('up'), '0 postAuthor: the copies in all 2000 posts are true.');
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
    /^(Give up, check or down, and any of: postAuthor\.\n){2}Set MONGODB_URI/,
  );
});

test('it works in the database that the app names, and stops where it does not know that', async () => {
  await seed(10);
  const said = (step, uri, env = {}) =>
    migrate([step], { uri: mongod.uri + uri, env }).then(
      ({ status, stdout, stderr }) => `${status} ${stdout}${stderr}`,
    );
  assert.match(await said('check', ''), /^2 Set MONGODB_DB/);
  assert.match(await said('up', 'blog', { NAMED_BY_APP: '' }), /^2 Set MONGODB_DB/);
  for (const step of ['up', 'check', 'down']) assert.match(await said(step, 'other'), /^2 There are no posts in other/);
  assert.deepEqual(await client.db('other').listCollections().toArray(), []);
  assert.match(await said('up', 'other', { NAMED_BY_APP: 'blog' }), /^0 .* all 10 posts are true/);
  assert.match(await said('check', '', { NAMED_BY_APP: 'other', MONGODB_DB: 'blog' }), /^0 .* all 10 posts are true/);
});

test('it stops before any write at a closed validator, a TTL index, a capped source and a collation', async () => {
  const $jsonSchema = { properties: { _id: {}, author: {} }, additionalProperties: false };
  const recreate = (options) => db.dropCollection('users').then(() => db.createCollection('users', options));
  const obstacles = [
    [
      () => db.command({ collMod: 'posts', validator: { $jsonSchema } }),
      /validator of posts does not allow "authorSummary"/,
    ],
    [() => db.collection('users').createIndex({ at: 1 }, { expireAfterSeconds: 0 }), /a TTL index deletes users/],
    [() => recreate({ capped: true, size: 4096 }), /users is capped/],
    [() => recreate({ collation: { locale: 'en' } }), /has a collation/],
  ];
  for (const [make, reason] of obstacles) {
    await seed(10);
    await make();
    for (const { status, stderr } of await Promise.all([migrate(['up']), migrate(['check'])])) {
      assert.equal(status, 2);
      assert.match(stderr, reason);
    }
    assert.equal(await db.collection('posts').countDocuments({ authorSummary: { $exists: true } }), 0);
  }
  await seed(10);
  $jsonSchema.properties.authorSummary = { bsonType: 'object' };
  await obstacles[0][0]();
  assert.equal((await migrate(['up'])).status, 0);
});

test('a stored value of the same name that is no copy is neither overwritten nor removed', async () => {
  await seed(10);
  await db.collection('posts').updateOne({ _id: 3 }, { $set: { authorSummary: 'Mine' } });
  assert.match((await migrate(['up'])).stdout, /1 of 10 posts have a missing or untrue copy, such as 3/);
  assert.match((await migrate(['down'])).stdout, /from 9 posts/);
  assert.equal((await db.collection('posts').findOne({ _id: 3 })).authorSummary, 'Mine');
});
