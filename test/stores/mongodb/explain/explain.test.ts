import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { MongoClient } from 'mongodb';
import { freePort, startMongod } from '../../../../scripts/lib/mongod';
import { explain } from '../../../../src/stores/mongodb/explain/explain';

let mongod, client, db;
before(async () => {
  mongod = await startMongod();
  client = await MongoClient.connect(mongod.uri);
  db = client.db('shop');
  await db.collection('reviews').insertMany([1, 2, 3].map((stars) => ({ order: stars, stars, author: 'reader' })));
  await db.collection('reviews').createIndex({ author: 1 });
});
after(() => client.close().then(mongod.stop));

const planOf = (command, template, values, uri = mongod.uri, collection = 'reviews') =>
  explain(uri, { database: 'shop', collection, command, template }, { values });
const keysOf = ({ missingIndexes }) => missingIndexes.map((text) => /createIndex\((.*)\)$/.exec(text)[1]);

test('a scan names the index it lacks, and that index ends it', async () => {
  const ask = () =>
    planOf('find', { filter: { stars: { $gt: '?' }, order: { $in: '?' } }, sort: { at: -1 } }, [1, [1, 2, '?']]);
  const scan = await ask();
  assert.equal(scan.summary, 'It scans shop.reviews without an index. It sorts in memory.');
  assert.deepEqual(scan.stages, ['SORT', '  COLLSCAN']);
  assert.deepEqual(scan.missingIndexes, ['db.getCollection("reviews").createIndex({"order":1,"at":-1,"stars":1})']);
  const name = await db.collection('reviews').createIndex(JSON.parse(keysOf(scan)[0]));
  const indexed = await ask();
  assert.match(indexed.summary, new RegExp(`^It uses the index ${name}\\.`));
  assert.deepEqual(indexed.missingIndexes, []);
  await db.collection('reviews').dropIndex(name);
});

test('an index is named only where one would help', async () => {
  for (const [filter, values, keys] of [
    [{ _id: '?' }, [{ $oid: 'a'.repeat(24) }], []],
    [{ author: '?' }, ['reader'], []],
    [{}, [], []],
    [{ stars: { $ne: '?' } }, [1], []],
    [{ author: '?', stars: '?' }, ['reader', 1], ['{"author":1,"stars":1}']],
    [{ $or: [{ order: '?' }, { stars: { $in: '?' } }] }, undefined, ['{"order":1}', '{"stars":1}']],
  ]) {
    assert.deepEqual(keysOf(await planOf('find', { filter }, values)), keys, JSON.stringify(filter));
  }
  assert.match((await planOf('find', { filter: {} }, [], mongod.uri, 'absent')).summary, /does not exist/);
});

test('a write or a pipeline that stores its output is explained, and nothing but explain is sent', async () => {
  await db.command({ profile: 2 });
  for (const [command, template] of [
    ['delete', { deletes: [{ q: { order: '?' }, limit: 0 }] }],
    ['update', { updates: [{ q: { order: '?' }, u: { $set: { stars: '?' } }, upsert: true }] }],
    ['findAndModify', { query: { order: '?' }, remove: true }],
    ['aggregate', { pipeline: [{ $match: { order: '?' } }, { $out: 'copy' }] }],
    ['aggregate', { pipeline: [{ $match: { order: '?' } }, { $merge: { into: 'copy' } }] }],
  ]) {
    assert.deepEqual(keysOf(await planOf(command, template, [1])), ['{"order":1}'], command);
  }
  await assert.rejects(planOf('drop', {}, []), /A drop looks nothing up/);
  await db.command({ profile: 0 });
  const sent = await db.collection('system.profile').find({ appName: 'Roundtrip' }).toArray();
  assert.deepEqual(
    sent.map(({ command }) => [command.explain.find, command.verbosity]),
    Array(5).fill(['reviews', 'queryPlanner']),
  );
  assert.equal(await db.collection('reviews').countDocuments(), 3);
});

test('a bad connection is bad input, whose message keeps the password to itself', async () => {
  for (const uri of [`mongodb://me:hunter2@127.0.0.1:${await freePort()}`, 'mongodb://me:hunter2@127.0.0.1:port']) {
    await assert.rejects(
      planOf('find', { filter: {} }, [], uri),
      ({ name, message }) => name === 'InputError' && /^Cannot reach/.test(message) && !message.includes('hunter2'),
    );
  }
});
