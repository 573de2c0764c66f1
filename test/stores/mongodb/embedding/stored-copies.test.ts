// Embedded fields that a release has stored must be read, and kept true, by the helpers of every later one.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { startMongod } from '../../../../scripts/lib/mongod';
import { driftStages } from '../../../../src/stores/mongodb/helpers/embeds/upkeep/pipeline';
import { listPosts, openBlog } from './blog';

test('copies of format 1 answer the look-ups, show no drift, and follow a write', async (t) => {
  const mongod = await startMongod();
  const blog = await openBlog(8, mongod.uri, { api: 'released' });
  t.after(() => blog.connection.close().then(() => mongod.stop()));
  const { db, embeds, mongoose } = blog;
  await blog.Post.createIndexes();
  const lines = readFileSync(path.join(__dirname, '../../../fixtures/format-1/embedded.jsonl'), 'utf8')
    .trim()
    .split('\n');
  for (const { collection, document, index } of lines.map((line) => mongoose.mongo.BSON.EJSON.parse(line))) {
    // The schemas have built today's indexes, and a stored one that differs from its namesake is an error.
    await (index ? db.collection(collection).createIndexes([index]) : db.collection(collection).insertOne(document));
  }

  const { result, commands } = await blog.commandsOf(() => listPosts(blog));
  assert.deepEqual([result, commands], [await listPosts(blog, { batch: false }), ['find']]);
  const drifted = Object.values(embeds.byName).map((embed) =>
    db.collection('posts').aggregate(driftStages(embed)).toArray(),
  );
  assert.deepEqual(await Promise.all(drifted), [[], [], [], []]);
  await blog.User.updateOne({ n: 1 }, { name: 'Renamed' });
  await blog.assertTrue();
});
