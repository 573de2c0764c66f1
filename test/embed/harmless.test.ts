// Upkeep never changes which documents a write meets, nor makes it fail.
import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { MongoClient } from 'mongodb';
import { startMongod } from '../../scripts/lib/mongod';
import { createDriverEmbeds } from '../../src/runtime/embed-index';
import { listPosts, openBlog } from './blog';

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
