import assert from 'node:assert/strict';
import { once } from 'node:events';
import { after, before, describe, test } from 'node:test';
import fc from 'fast-check';
import { startMongod } from '../../scripts/lib/mongod';
import { fromBatch } from '../../src/runtime/from-batch';
import { prefetch } from '../../src/runtime/prefetch';
import { listPosts, MAJORS, openBlog, SIZE } from './blog';

let mongod;
before(async () => (mongod = await startMongod({ replicaSet: true })));
after(() => mongod.stop());

/** Each takes the blog and two small numbers. */
const WRITES = {
  'save of a source': async ({ User }, a, b) => (await User.findOne({ n: a }))?.set('name', `Saved ${b}`).save(),
  'save of a parent': async ({ Post, user }, a, b) => (await Post.findOne({ n: a }))?.set('author', user(b)).save(),
  'save of a list': async ({ Post, tag }, a, b) => {
    const post = await Post.findOne({ n: a });
    post?.tags.addToSet(tag(b));
    return post?.save();
  },
  create: ({ Post, post, user, tag }, a, b) => Post.create({ _id: post(10 + a), author: user(b), tags: [tag(a)] }),
  'create of a missing source': ({ User, user }, a, b) => User.create({ _id: user(a), n: a, name: `Back ${b}` }),
  insertMany: ({ Like, like, post }, a, b) =>
    Like.insertMany([a, b].map((n, at) => ({ _id: like(10 + a + at), post: post(n) }))),
  'an insertMany that fails half-way': ({ Like, like, post }, a) =>
    Like.insertMany([30 + a, 5].map((n) => ({ _id: like(n), post: post(a) }))),
  'updateOne that stops matching': ({ User }, a, b) => User.updateOne({ name: `User ${a}` }, { name: `User ${b}` }),
  'updateOne of no document': ({ User }) => User.updateOne({ n: -1 }, { name: 'Nobody' }),
  'updateMany of sources': ({ Tag }, a, b) => Tag.updateMany({ n: { $gte: a } }, { name: `many-${b}` }),
  'updateMany that moves': ({ Like, post }, a, b) => Like.updateMany({ post: post(a) }, { post: post(b) }),
  'updateOne that moves': ({ Like, like, post }, a, b) => Like.updateOne({ _id: like(a) }, { post: post(b) }),
  'an update of the condition': ({ Like }, a, b) => Like.updateOne({ n: a }, { hidden: b % 2 === 0 }),
  $pull: ({ Post, tag }, a) => Post.updateMany({}, { $pull: { tags: tag(a) } }),
  'a positional update': ({ Post, tag }, a, b) => Post.updateOne({ tags: tag(a) }, { 'tags.$': tag(b) }),
  $rename: ({ User }, a) => User.updateOne({ n: a }, { $rename: { email: 'name' } }),
  'a pipeline': ({ Tag }, a) => Tag.updateOne({ n: a }, [{ $set: { name: '$colour' } }], { updatePipeline: true }),
  'replaceOne of a source': ({ User }, a, b) => User.replaceOne({ n: a }, { n: a, name: `Replaced ${b}` }),
  'replaceOne of a parent': ({ Post, user }, a, b) => Post.replaceOne({ n: a }, { n: a, author: user(b) }),
  'an upsert': ({ Like, like, post }, a, b) =>
    Like.updateOne({ n: 40 + a }, { post: post(b), $setOnInsert: { _id: like(40 + a) } }, { upsert: true }),
  'an upsert that stops matching': ({ Post, post, user }, a, b) =>
    Post.findOneAndUpdate({ n: 50 }, { n: 51, author: user(b), $setOnInsert: { _id: post(50 + a) } }, { upsert: true }),
  'findOneAndUpdate with a sort': ({ User }, a) =>
    User.findOneAndUpdate({ n: { $lte: a } }, { $unset: { name: 1 } }, { sort: { n: -1 } }),
  findByIdAndUpdate: ({ Post, post, user }, a, b) =>
    Post.findByIdAndUpdate(post(a), { author: user(b) }, { returnDocument: 'after' }).lean(),
  findOneAndReplace: ({ Like, post }, a, b) => Like.findOneAndReplace({ n: a }, { n: a, post: post(b) }),
  findOneAndDelete: ({ Like, post }, a) => Like.findOneAndDelete({ post: post(a) }, { projection: { _id: 0, n: 1 } }),
  deleteOne: ({ User }, a) => User.deleteOne({ n: a }),
  "a document's deleteOne": async ({ Like }, a) => void (await (await Like.findOne({ n: a }))?.deleteOne()),
  deleteMany: ({ Like, post }, a) => Like.deleteMany({ post: post(a) }),
  bulkWrite: ({ Like, like, post }, a, b) =>
    Like.bulkWrite([
      { updateOne: { filter: { n: a }, update: { n: 60 } } },
      { updateMany: { filter: { n: 60 }, update: { n: a, post: post(b) } } },
      { deleteOne: { filter: { n: b } } },
      { insertOne: { document: { _id: like(60 + b), post: post(a) } } },
    ]).then(({ modifiedCount, deletedCount }) => [modifiedCount, deletedCount]),
  bulkSave: async ({ User }, a) =>
    void (await User.bulkSave((await User.find({ n: { $lte: a } })).map((one) => one.set('name', `Bulk ${a}`)))),
  "the model's collection": ({ User }, a) => User.collection.updateOne({ n: a }, { $set: { name: 'Raw' } }),
  'a filter that the server rejects': ({ User }) =>
    User.collection.updateOne({ n: { $nope: 1 } }, { $set: { name: 'No' } }),
};

const PAGES = {
  documents: ({ Post }) => Post.find().sort('n'),
  lean: ({ Post }) => Post.findOne({ n: 1 }).lean(),
  selected: ({ Post }) => Post.find().select('author').lean(),
  cursor: ({ Post }) => Post.find().lean().cursor().next(),
  populate: ({ Note }) => Note.find().populate('post').lean(),
  grouped: ({ Post }) => Post.aggregate([{ $group: { _id: null, all: { $push: '$$ROOT' } } }]),
  lookup: ({ Note }) =>
    Note.aggregate([{ $lookup: { from: 'posts', localField: 'post', foreignField: '_id', as: 'of' } }]),
};

const outcomeOf = (work) => Promise.resolve(work).then(JSON.stringify, (error) => `${error.name} ${error.code}`);

for (const major of MAJORS) {
  describe(`Mongoose ${major}`, () => {
    let blog, plain;
    before(
      async () =>
        ([blog, plain] = await Promise.all([
          openBlog(major, mongod.uri),
          openBlog(major, mongod.uri, { isEmbedded: false }),
        ])),
    );
    after(() => Promise.all([blog, plain].map(({ connection }) => connection.close())));

    test('every way of writing keeps the copies true, and answers and stores what it did before', async () => {
      const dataOf = async (one) =>
        JSON.stringify(await Promise.all(['users', 'tags', 'posts', 'likes'].map(one.stored)), (name, value) =>
          name.endsWith('Copy') ? undefined : value,
        );
      for (const [name, write] of Object.entries(WRITES)) {
        await Promise.all([blog.seed(), plain.seed()]);
        assert.equal(await outcomeOf(write(blog, 1, 4)), await outcomeOf(write(plain, 1, 4)), name);
        assert.equal(await dataOf(blog), await dataOf(plain), name);
        await blog.assertTrue(name);
      }
    });

    test('no read shows a copy', async () => {
      await Promise.all([blog.seed(), plain.seed()]);
      for (const [name, read] of Object.entries(PAGES))
        assert.equal(JSON.stringify(await read(blog)), JSON.stringify(await read(plain)), name);
    });

    test('a page takes one round trip, and a batch more for each copy that is missing', async () => {
      await blog.seed();
      const expected = await listPosts(blog, { batch: false });
      assert.deepEqual(await blog.commandsOf(() => listPosts(blog)), { result: expected, commands: ['find'] });
      await blog.db.collection('posts').updateMany({ n: { $gt: 2 } }, { $unset: { _tagsCopy: 1 } });
      assert.deepEqual(await blog.commandsOf(() => listPosts(blog)), { result: expected, commands: ['find', 'find'] });
    });

    test('the upkeep is part of the transaction', async () => {
      await blog.seed();
      const session = await blog.connection.startSession();
      session.startTransaction();
      await blog.User.updateOne({ n: 1 }, { name: 'Taken back' }, { session });
      assert.equal(
        (await blog.db.collection('posts').findOne({ n: 1 }, { session }))._authorCopy.documents[0].name,
        'Taken back',
      );
      await blog.assertTrue('before the end');
      await session.abortTransaction();
      await blog.assertTrue('after the abort');
      await session.withTransaction(async () => {
        await blog.User.updateOne({ n: 1 }, { name: 'Kept' }, { session });
        // Neither this post nor the transaction can see the other.
        await blog.Post.create({ author: blog.user(1) });
      });
      await session.endSession();
      await blog.assertTrue('after the commit');
    });
  });
}

describe('on one version', () => {
  let blog;
  before(async () => (blog = await openBlog(8, mongod.uri)));
  after(() => blog.connection.close());

  test('random writes, many at once, leave no drift', async () => {
    const small = fc.nat(SIZE - 1);
    const write = fc.tuple(fc.constantFrom(...Object.keys(WRITES)), small, small);
    const rounds = fc.array(fc.array(write, { minLength: 1, maxLength: 12, size: 'max' }), {
      minLength: 1,
      maxLength: 3,
    });
    const property = fc.asyncProperty(rounds, async (all) => {
      await blog.seed();
      for (const round of all) {
        await Promise.all(round.map(([name, a, b]) => outcomeOf(WRITES[name](blog, a, b))));
        await blog.assertTrue();
      }
      assert.equal(await listPosts(blog), await listPosts(blog, { batch: false }));
    });
    await fc.assert(property, { seed: 7, numRuns: 15, endOnFailure: true });
  });

  test('a write of fields that are not copied costs nothing more', async () => {
    await blog.seed();
    assert.deepEqual((await blog.commandsOf(async () => blog.User.updateOne({ n: 1 }, { email: 'x' }))).commands, [
      'update',
    ]);
    assert.deepEqual((await blog.commandsOf(async () => blog.Post.updateOne({ n: 1 }, { title: 'x' }))).commands, [
      'update',
    ]);
  });

  test('a write between the rows and their look-ups shows', async () => {
    await blog.seed();
    assert.match(
      await listPosts(blog, { between: () => blog.User.updateOne({ n: 1 }, { name: 'Just now' }) }),
      /Just now/,
    );
  });

  test('a field that the copy lacks comes from the database', async () => {
    await blog.seed();
    const posts = await blog.Post.find().sort('n');
    const authors = blog.embeds.orElse(prefetch(posts, (post) => post.author));
    for (const query of [
      blog.User.findById(posts[1].author),
      blog.User.findById(posts[1].author).select('name email'),
    ]) {
      assert.equal((await fromBatch(authors, query)).email, 'u1@blog.test');
    }
  });

  test('a copy that comes in with a request is not believed', async () => {
    await blog.seed();
    const forged = {
      ...(await blog.stored('posts'))[0]._authorCopy,
      documents: [{ _id: blog.user(0), name: 'Forged' }],
    };
    await blog.Post.create({ author: blog.user(0), _authorCopy: forged });
    await blog.Post.updateOne({ n: 0 }, { _authorCopy: forged });
    await blog.assertTrue();
  });

  test('a list that outgrows a copy is looked up, and a write of very many is followed', async () => {
    await blog.seed();
    await blog.db
      .collection('likes')
      .insertMany(Array.from({ length: 10_500 }, () => ({ n: 99, post: blog.post(0), user: blog.user(1) })));
    await blog.Like.updateMany({ n: 99 }, { post: blog.post(4) });
    const { _likersCopy: likers, _likeCountCopy: count } = (await blog.stored('posts'))[4];
    assert.deepEqual([likers.documents, count.count], [undefined, 10_500]);
    assert.equal(await listPosts(blog), await listPosts(blog, { batch: false }));
  });

  test('upkeep that fails leaves the write made, warns, and leaves the copy unread', async () => {
    await blog.seed();
    const data = { failCommands: ['find'], errorCode: 8 };
    await blog.db.admin().command({ configureFailPoint: 'failCommand', mode: { times: 1 }, data });
    const warned = once(process, 'warning');
    assert.equal((await blog.User.updateOne({ _id: blog.user(1) }, { name: 'Written' })).modifiedCount, 1);
    assert.match((await warned)[0].message, /may be out of date/);
    const posts = await blog.Post.find({ n: 1 });
    const authors = blog.embeds.orElse(prefetch(posts, (post) => post.author));
    assert.equal((await fromBatch(authors, blog.User.findById(posts[0].author).select('name'))).name, 'Written');
  });
});
