// Upkeep never changes which documents a write meets, nor makes it fail.
import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { MongoClient } from 'mongodb';
import { startMongod } from '../../../../scripts/lib/mongod';
import { createDriverEmbeds } from '../../../../src/stores/mongodb/helpers/embeds/native';
import { listPosts, MAJORS, openBlog } from './blog';

let mongod;
before(async () => (mongod = await startMongod({ replicaSet: true })));
after(() => mongod.stop());

const CLOSED = {
  $jsonSchema: { properties: { _id: {}, n: {}, author: {}, tags: {}, __v: {} }, additionalProperties: false },
};

for (const api of ['today', 'released']) {
  describe(`with the ${api} API`, () => {
    async function open(t, options = {}) {
      const blog = await openBlog(8, mongod.uri, { api, options });
      t.after(() => blog.connection.close());
      return blog;
    }

    test('under read concern majority with w=1, an update meets the document just made', async (t) => {
      const blog = await open(t, { readConcernLevel: 'majority', w: 1 });
      await blog.seed();
      for (let n = 10; n < 30; n++) {
        await blog.User.create({ _id: blog.user(n), email: `${n}@blog.test` });
        await blog.Post.create({ author: blog.user(n) });
        const { matchedCount } = await blog.User.updateOne({ email: `${n}@blog.test` }, { name: 'Named' });
        assert.equal(matchedCount, 1);
      }
      await blog.assertTrue();
    });

    test('a write reaches the server just as it was given', async (t) => {
      const blog = await open(t);
      await blog.seed();
      const sent = [];
      blog.connection.getClient().on('commandStarted', ({ command }) => sent.push(...(command.updates ?? [])));
      await blog.User.updateOne({ n: 1 }, { name: 'New' }, { upsert: true, setDefaultsOnInsert: false });
      assert.deepEqual(
        sent.map(({ q, upsert }) => [q, upsert]),
        [[{ n: 1 }, true]],
      );
    });

    test('a validator that allows no other fields lets a transaction insert, and gets no copy', async (t) => {
      const blog = await open(t);
      await blog.db.createCollection('posts', { validator: CLOSED });
      await blog.connection.transaction((session) => blog.Post.create([{ n: 1, author: blog.user(1) }], { session }));
      await blog.Post.updateOne({ n: 1 }, { author: blog.user(2) });
      assert.deepEqual(Object.keys((await blog.stored('posts'))[0]).sort(), ['__v', '_id', 'author', 'n', 'tags']);
    });

    test('a transaction commits though every command of the upkeep fails', async (t) => {
      const blog = await open(t);
      await blog.seed();
      const fail = (mode) =>
        blog.db.admin().command({
          configureFailPoint: 'failCommand',
          mode,
          data: { failCommands: ['find', 'aggregate'], errorCode: 8 },
        });
      const warnings = t.mock.method(process, 'emitWarning', () => {});
      await fail('alwaysOn');
      await blog.connection
        .transaction((session) => blog.User.updateOne({ n: 1 }, { name: 'Committed' }, { session }))
        .finally(() => fail('off'));
      assert.equal((await blog.stored('users'))[1].name, 'Committed');
      assert.equal(warnings.mock.callCount(), 1);
    });

    test('a transaction that holds a parent can wait for a write of its source', async (t) => {
      const blog = await open(t);
      await blog.seed();
      const session = await blog.connection.startSession();
      session.startTransaction();
      await blog.Post.updateOne({ n: 1 }, { title: 'Held' }, { session });
      await blog.User.updateOne({ n: 1 }, { name: 'Beside' });
      await session.commitTransaction();
      await session.endSession();
      while (
        !(await blog.assertTrue().then(
          () => true,
          () => false,
        ))
      );
      assert.match(await listPosts(blog), /Beside/);
    });

    test('a write of a transaction is not held back until after its abort', async (t) => {
      const blog = await open(t);
      await blog.seed();
      const session = await blog.connection.startSession();
      session.startTransaction();
      await blog.Note.updateOne({ n: 1 }, { n: 9 }, { session });
      await blog.db.admin().command({
        configureFailPoint: 'failCommand',
        mode: { times: 1 },
        data: { failCommands: ['find'], blockConnection: true, blockTimeMS: 600 },
      });
      const write = blog.User.updateOne({ n: 1 }, { name: 'Taken back' }, { session }).exec();
      await setTimeout(200);
      await session.abortTransaction();
      await Promise.allSettled([write]);
      await session.endSession();
      assert.equal((await blog.stored('users'))[1].name, 'User 1');
    });

    test("a document's own `acknowledged` is not taken for the driver's", async (t) => {
      const blog = await open(t);
      await blog.seed();
      await blog.User.collection.findOneAndUpdate(
        { n: 1 },
        { $set: { name: 'New', acknowledged: false } },
        { returnDocument: 'after' },
      );
      await blog.assertTrue();
    });

    test('no copy is made where a text search would find it', async (t) => {
      const blog = await open(t);
      await blog.db.collection('posts').createIndex({ '$**': 'text' }, { weights: { title: 2 } });
      await blog.User.create({ _id: blog.user(1), name: 'Guest' });
      await blog.Post.create({ author: blog.user(1) });
      assert.equal(await blog.Post.countDocuments({ $text: { $search: 'Guest' } }), 0);
    });

    test('no copy is made of what a TTL index deletes', async (t) => {
      const blog = await open(t);
      await blog.db.collection('users').createIndex({ at: 1 }, { expireAfterSeconds: 60 });
      await blog.User.create({ _id: blog.user(1), name: 'Guest' });
      await blog.Post.create({ author: blog.user(1) });
      await blog.db.collection('users').deleteMany({});
      assert.equal((await blog.stored('posts'))[0]._authorCopy, undefined);
      assert.doesNotMatch(await listPosts(blog), /Guest/);
    });

    test('a write that is not acknowledged puts its copies out of use', async (t) => {
      const blog = await open(t, { maxPoolSize: 1 });
      await blog.seed();
      await blog.User.updateOne({ _id: blog.user(1) }, { name: 'Unsure' }, { writeConcern: { w: 0 } });
      assert.ok((await blog.stored('posts'))[1]._authorCopy.pending);
      assert.match(await listPosts(blog), /Unsure/);
    });

    test('models that move to another connection keep their copies true and hidden', async (t) => {
      const blog = await open(t);
      await blog.seed();
      const other = blog.mongoose.createConnection(mongod.uri, { dbName: blog.db.databaseName });
      t.after(() => other.close());
      for (const model of [blog.User, blog.Post]) model.useConnection(other);
      await blog.User.updateOne({ n: 1 }, { name: 'Moved' });
      await blog.assertTrue();
      assert.doesNotMatch(JSON.stringify([await blog.Post.find(), await blog.Post.find().lean()]), /Copy/);
    });
  });
}

test("the driver's cursor is answered from a copy only until something is chained on it", async (t) => {
  const client = await MongoClient.connect(`${mongod.uri}native`, { monitorCommands: true });
  t.after(() => client.close());
  const embeds = createDriverEmbeds({ tags: { into: 'posts', field: 'copy', key: 'tags', from: 'tags' } });
  const [posts, tags] = ['posts', 'tags'].map((name) => embeds.in(client.db()).collection(name));
  await tags.insertMany([{ _id: 1 }, { _id: 2 }]);
  await posts.insertOne({ tags: [1, 2] });
  const post = await posts.findOne();
  const sent = [];
  client.on('commandStarted', ({ commandName }) => sent.push(commandName));
  const options = { projection: { _id: 1 }, ...embeds.from(post, 'copy') };
  const find = () => tags.find({ _id: { $in: post.tags } }, options);
  assert.deepEqual([await find().toArray(), sent], [[{ _id: 1 }, { _id: 2 }], []]);
  assert.deepEqual(await find().skip(1).toArray(), [{ _id: 2 }]);
  assert.equal(await tags.findOne({ _id: post.tags }, options), null);
});

for (const major of MAJORS) {
  test(`look-ups that copies answer leave no cursor or session open, on Mongoose ${major}`, async (t) => {
    const blog = await openBlog(major, mongod.uri);
    t.after(() => blog.connection.close());
    await blog.seed();
    const { commands } = await blog.commandsOf(() => listPosts(blog));
    const { activeSessions, activeCursors } = blog.connection.getClient().s;
    assert.deepEqual([commands, activeSessions.size, activeCursors?.size ?? 0], [['find'], 0, 0]);
  });

  test(`a row that waited in a cursor does not hide a write made meanwhile, on Mongoose ${major}`, async (t) => {
    const blog = await openBlog(major, mongod.uri);
    t.after(() => blog.connection.close());
    await blog.seed();
    const names = [];
    for await (const post of blog.Post.find({ author: blog.user(1) }).cursor()) {
      const copy = blog.embeds.from(post, '_authorCopy');
      names.push((await blog.User.findById(post.author).select('name').setOptions(copy)).name);
      await blog.User.updateOne({ _id: post.author }, { name: 'Renamed' });
    }
    assert.deepEqual(names, ['User 1', 'Renamed']);
  });
}
