import assert from 'node:assert/strict';
import { once } from 'node:events';
import { after, before, describe, test } from 'node:test';
import { startMongod } from '../../../../scripts/lib/mongod';
import { listPosts, MAJORS, openBlog } from './blog';
import { dataOf, outcomeOf, WRITES } from './writes';

let mongod;
before(async () => (mongod = await startMongod({ replicaSet: true })));
after(() => mongod.stop());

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

for (const major of MAJORS) {
  describe(`Mongoose ${major}`, () => {
    let blog, plain;
    before(
      async () =>
        ([blog, plain] = await Promise.all([
          openBlog(major, mongod.uri),
          openBlog(major, mongod.uri, { api: 'none' }),
        ])),
    );
    after(() => Promise.all([blog, plain].map(({ connection }) => connection.close())));

    test('every way of writing keeps the copies true, and answers and stores what it did before', async () => {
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

    for (const [api, missing] of [
      ['today', 3],
      ['released', 1],
    ])
      test(`with the ${api} API a page takes one round trip, and copies that are missing are looked up`, async (t) => {
        const one = await openBlog(major, mongod.uri, { api });
        t.after(() => one.connection.close());
        await one.seed();
        const result = await listPosts(one, { batch: false });
        assert.deepEqual(await one.commandsOf(() => listPosts(one)), { result, commands: ['find'] });
        await one.db.collection('posts').updateMany({ n: { $gt: 2 } }, { $unset: { _tagsCopy: 1 } });
        assert.deepEqual(await one.commandsOf(() => listPosts(one)), {
          result,
          commands: Array(1 + missing).fill('find'),
        });
      });

    test('an update by id takes three round trips, and one if it touches nothing that is copied', async () => {
      await blog.seed();
      const { User, Like, Post, user, like, post } = blog;
      const writes = [
        User.updateOne({ _id: user(1) }, { name: 'New' }),
        Like.updateOne({ _id: like(1) }, { user: user(3), hidden: true }),
        Post.updateOne({ _id: post(1) }, { author: user(2), tags: [] }),
        User.updateOne({ _id: user(1) }, { email: 'x' }),
        Post.updateOne({ n: 1 }, { title: 'x' }),
      ];
      const counts = [];
      for (const write of writes) counts.push((await blog.commandsOf(() => write.exec())).commands.length);
      assert.deepEqual(counts, [3, 3, 3, 1, 1]);
      await blog.assertTrue();
    });

    test('the upkeep follows a commit, and a look-up in the transaction sees its writes', async () => {
      await blog.seed();
      const session = await blog.connection.startSession();
      session.startTransaction();
      await blog.User.updateOne({ n: 1 }, { name: 'Taken back' }, { session });
      const row = await blog.Post.findOne({ n: 1 });
      const author = blog.User.findById(row.author).select('name').setOptions(blog.embeds.from(row, '_authorCopy'));
      assert.equal((await author.session(session)).name, 'Taken back');
      await blog.assertTrue('before the end');
      await session.abortTransaction();
      await blog.assertTrue('after the abort');
      await session.withTransaction(async () => {
        await blog.User.updateOne({ n: 1 }, { email: 'only here' }, { session });
        await blog.User.updateOne({ email: 'only here' }, { name: 'Kept' }, { session });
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

  test('a write between the rows and their look-ups shows', async () => {
    await blog.seed();
    assert.match(
      await listPosts(blog, { between: () => blog.User.updateOne({ n: 1 }, { name: 'Just now' }) }),
      /Just now/,
    );
  });

  test('whatever the copy does not surely hold comes from the database', async () => {
    await blog.seed();
    const { User, Tag, Like, user } = blog;
    const row = await blog.Post.findOne({ n: 1 });
    const tags = () => Tag.find({ _id: { $in: row.tags } }).select('name');
    const asked = {
      _authorCopy: [
        User.findById(row.author),
        User.findById(row.author).select('name email'),
        User.findById(row.author).select('-email'),
        User.findById(user(3)).select('name'),
        User.findOne({ _id: row.author, email: 'x' }).select('name'),
        User.findOne({ _id: row.author, name: /User/ }).select('name'),
        User.findById(row.author).select('name').collation({ locale: 'en' }),
        Tag.findById(row.author).select('name'),
      ],
      _tagsCopy: [tags().sort('-name'), tags().sort('name').skip(1), tags()],
      _likeCountCopy: [Like.countDocuments({ post: row._id }), Like.find({ post: row._id, hidden: { $ne: true } })],
    };
    for (const [field, queries] of Object.entries(asked))
      for (const query of queries) {
        const expected = JSON.stringify(await query.clone());
        const { result, commands } = await blog.commandsOf(() => query.setOptions(blog.embeds.from(row, field)).exec());
        assert.deepEqual([JSON.stringify(result), commands.length], [expected, 1]);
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
    const data = { failCommands: ['aggregate'], errorCode: 8 };
    await blog.db.admin().command({ configureFailPoint: 'failCommand', mode: { skip: 1 }, data });
    const warned = once(process, 'warning');
    assert.equal((await blog.User.updateOne({ _id: blog.user(1) }, { name: 'Written' })).modifiedCount, 1);
    await blog.db.admin().command({ configureFailPoint: 'failCommand', mode: 'off' });
    assert.match((await warned)[0].message, /may be stale/);
    assert.match(await listPosts(blog), /Written/);
  });
});
