import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { MongoClient } from 'mongodb';
import { freePort, startMongod } from '../../../../scripts/lib/mongod';
import { describeCommand } from '../../../../src/stores/mongodb/commands';
import { explain } from '../../../../src/stores/mongodb/explain/explain';
import { plannedIn } from '../../../../src/stores/mongodb/explain/reply';
import { openFolder } from '../../../spans/command-line';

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
    sent.map(({ command }) => [Object.keys(command.explain)[0], command.explain.pipeline?.length, command.verbosity]),
    [...Array(3).fill(['find', undefined, 'queryPlanner']), ...Array(2).fill(['aggregate', 1, 'queryPlanner'])],
  );
  assert.equal(await db.collection('reviews').countDocuments(), 3);
});

/** Through the agent's own template of the command. */
function planOfSent(document) {
  const [name] = Object.keys(document);
  const { template, values, collection } = describeCommand(name, 'shop', document);
  return planOf(name, JSON.parse(template), JSON.parse(`[${values}]`), mongod.uri, collection);
}

test('the command that was sent is explained, on collections, views and time series', async () => {
  await db.collection('shops').insertOne({ at: { type: 'Point', coordinates: [1, 2] }, code: 1 });
  await db.collection('shops').createIndex({ at: '2dsphere' });
  const lookup = { $lookup: { from: 'shops', localField: 'order', foreignField: '_id', as: 'shop' } };
  await db.createCollection('joined', { viewOn: 'reviews', pipeline: [lookup, { $unwind: '$shop' }] });
  await db.createCollection('readings', { timeseries: { timeField: 'at', metaField: 'sensor' } });
  await db.collection('readings').insertOne({ at: new Date(), sensor: 1, value: 2 });
  const near = { near: { type: 'Point', coordinates: [1, 2] }, key: 'at', distanceField: 'far', query: { open: true } };
  const onReviews = (keys) => [`db.getCollection("reviews").createIndex(${keys})`];
  for (const [document, summary, indexes = []] of [
    [{ aggregate: 'shops', pipeline: [{ $geoNear: near }] }, /^It uses the index at_2dsphere\./],
    [{ aggregate: 'reviews', pipeline: [lookup, { $match: { author: 'reader' } }] }, /^It uses the index author_1\.$/],
    [
      { aggregate: 'reviews', pipeline: [lookup, { $match: { stars: 1 } }] },
      /^It scans shop\.reviews/,
      onReviews('{"stars":1}'),
    ],
    [
      { aggregate: 'reviews', pipeline: [lookup, { $match: { 'shop.name': 'a' } }] },
      /^It reads shop\.reviews from the start/,
    ],
    [
      {
        aggregate: 'reviews',
        pipeline: [{ $match: { author: 'a' } }, { $lookup: { ...lookup.$lookup, foreignField: 'owner' } }],
      },
      /^It uses the index author_1\. It joins shop\.shops without an index\.$/,
      ['db.getCollection("shops").createIndex({"owner":1})'],
    ],
    [
      { aggregate: 'reviews', pipeline: [{ $match: { author: 'a' } }, { $set: { a: '$$outer' } }] },
      /author_1\. The database refused the pipeline/,
    ],
    [{ aggregate: 'reviews', pipeline: [{ $match: {} }, { $group: { _id: 1, n: { $sum: 1 } } }] }, /no filter applies/],
    [{ distinct: 'reviews', key: 'author', query: {} }, /^It uses the index author_1\.$/],
    [{ count: 'reviews' }, /^It takes the count that the collection keeps/],
    [
      { find: 'joined', filter: { stars: 1 } },
      /^joined is a view of shop\.reviews\. It scans/,
      onReviews('{"stars":1}'),
    ],
    [{ find: 'readings', filter: { value: 2 } }, /^It reads the buckets of the time series shop\.readings/],
  ]) {
    const plan = await planOfSent(document);
    assert.match(plan.summary, summary, JSON.stringify(document));
    assert.deepEqual(plan.missingIndexes, indexes, JSON.stringify(document));
  }
});

test('an index with a collation can be made beside one on the same field', async () => {
  const ask = () =>
    planOfSent({ find: 'reviews', filter: { author: 'Reader' }, collation: { locale: 'en', strength: 2 } });
  const [keys, options] = JSON.parse(`[${keysOf(await ask())[0]}]`);
  await db.collection('reviews').createIndex(keys, options);
  assert.equal((await ask()).summary, 'It uses the index author_1_en_2.');
  await db.collection('reviews').dropIndex(options.name);
});

test("the key pattern of MongoDB 8's express stages is text", () => {
  const winningPlan = { stage: 'EXPRESS_IXSCAN', keyPattern: '{ a.b: 1, at: -1.0, by: "hashed" }', indexName: 'one' };
  assert.deepEqual(plannedIn({ queryPlanner: { winningPlan } }).stages[0].keyPattern, {
    'a.b': 1,
    at: -1,
    by: 'hashed',
  });
});

test('the command line explains each kind of query in a recording', async () => {
  const folder = openFolder({
    'job.js': `const client = new (require(${JSON.stringify(require.resolve('mongodb'))}).MongoClient)(${JSON.stringify(mongod.uri)});
const reviews = client.db('shop').collection('reviews');
Promise.all([{ stars: 1 }, { stars: 2 }, { author: 'reader' }].map((filter) => reviews.find(filter).toArray())).then(() => client.close());`,
  });
  await folder.succeed('run', '--', process.execPath, 'job.js');
  assert.match(
    await folder.succeed('explain', 'recording.roundtrip', '--uri', mongod.uri),
    /^db\.reviews\.find\(\{ stars: \d \}\) {2}\(2 round trips\)\n {2}It scans.*\n {4}COLLSCAN\n {2}It lacks this index: .*\{"stars":1\}\)\n\n.*\n {2}It uses the index author_1/,
  );
  for (const [words, message] of [
    [[], /with --uri/],
    [['--uri', mongod.uri, '--finding', 'none'], /no finding "none"/],
  ]) {
    const { status, stderr } = await folder.roundtrip('explain', 'recording.roundtrip', ...words);
    assert.match(stderr, message);
    assert.equal(status, 2);
  }
});

test('a bad connection is bad input, whose message keeps the password to itself', async () => {
  for (const uri of [`mongodb://me:hunter2@127.0.0.1:${await freePort()}`, 'mongodb://me:hunter2@127.0.0.1:port']) {
    await assert.rejects(
      planOf('find', { filter: {} }, [], uri),
      ({ name, message }) => name === 'InputError' && /^Cannot reach/.test(message) && !message.includes('hunter2'),
    );
  }
});
