import assert from 'node:assert/strict';
import { after, before, beforeEach, describe, test } from 'node:test';
import { startMongod } from '../../../../scripts/lib/mongod';
import { manyToMany } from '../../../../src/stores/mongodb/helpers/embeds/many-to-many';
import { MAJORS, openBlog } from './blog';

let mongod;
before(async () => (mongod = await startMongod({ replicaSet: true })));
after(() => mongod.stop());

const namesOf = (tags) => tags.map(({ name }) => name);
const numbersOf = (posts) => posts.map(({ n }) => n).sort();

for (const major of MAJORS) {
  describe(`Mongoose ${major}`, () => {
    let blog, relation, post;
    const storedTags = async (n = 0) => (await blog.stored('posts'))[n].tags.map(String);
    const tagIds = (...numbers) => numbers.map((n) => String(blog.tag(n)));
    before(async () => (blog = await openBlog(major, mongod.uri)));
    after(() => blog.connection.close());
    beforeEach(async () => {
      await blog.seed();
      relation = manyToMany(blog.Post, blog.Tag, { path: 'tags', embed: blog.embeds.byName.tags });
      post = await blog.Post.findOne({ n: 0 });
    });

    test('adds, removes, creates and clears, and the document follows', async () => {
      const tags = relation.of(post);
      await tags.add(await blog.Tag.findOne({ n: 4 }), blog.tag(0), String(blog.tag(5)), blog.tag(5));
      assert.deepEqual([await storedTags(), tags.ids().map(String)], [tagIds(2, 0, 4, 5), tagIds(2, 0, 4, 5)]);
      await tags.remove(blog.tag(2), blog.tag(1));
      assert.deepEqual(
        [tags.count(), tags.has(blog.tag(2)), tags.has(String(blog.tag(4))), post.isModified()],
        [3, false, true, false],
      );
      assert.ok(tags.has(await tags.create({ name: 'new' })));
      assert.deepEqual(namesOf(await tags.all()), ['tag-0', 'tag-4', 'tag-5', 'new']);
      await blog.assertTrue();
      await tags.clear();
      post.tags.push(blog.tag(1));
      await post.save();
      assert.deepEqual(await storedTags(), tagIds(1));
      await blog.assertTrue();
    });

    test('writers at once lose nothing and add nothing twice', async () => {
      const posts = await Promise.all([1, 3, 3, 4, 1].map(async (n) => [await blog.Post.findOne({ n: 0 }).lean(), n]));
      await Promise.all(posts.map(([one, n]) => relation.of(one).add(blog.tag(n))));
      assert.deepEqual((await storedTags()).sort(), tagIds(0, 1, 2, 3, 4));
      await blog.assertTrue();
    });

    test('reads from the copies, or fresh in one round trip', async () => {
      const read = async (list, options) => {
        const { result, commands } = await blog.commandsOf(() => list.all(options));
        return [namesOf(result), result[0].colour, commands.length];
      };
      assert.deepEqual(await read(relation.of(post)), [['tag-2', 'tag-0'], undefined, 0]);
      assert.deepEqual(await read(relation.of(post), { fresh: true }), [['tag-2', 'tag-0'], 'grey', 1]);
      assert.deepEqual(await read(manyToMany(blog.Post, blog.Tag, { path: 'tags' }).of(post)), [
        ['tag-2', 'tag-0'],
        'grey',
        1,
      ]);
    });

    test('finds the parents of an item, by id or by a copied field', async () => {
      assert.deepEqual(numbersOf(await relation.parentsOf(blog.tag(2))), [0, 2]);
      assert.deepEqual(numbersOf(await blog.Post.find(relation.having(blog.tag(2), blog.tag(3)))), [0, 1, 2, 3]);
      assert.deepEqual(numbersOf(await blog.Post.find(relation.matching({ name: /-3$/ }))), [1, 3]);
      assert.throws(() => relation.matching({ colour: 'grey' }), /do not hold "colour"/);
    });

    test('reloads the copies, and drops references to what is gone', async () => {
      await blog.db.collection('tags').deleteOne({ n: 2 });
      await assert.rejects(blog.assertTrue());
      await relation.reload();
      await blog.assertTrue();
      await relation.prune();
      assert.deepEqual([await storedTags(0), await storedTags(1)], [tagIds(0), tagIds(3, 1)]);
      await blog.assertTrue();
    });

    test('tells listeners before and after, and one that throws prevents the change', async () => {
      const heard = [];
      for (const event of ['add', 'remove', 'clear'].flatMap((action) => [`before:${action}`, `after:${action}`])) {
        relation.on(event, ({ parent, ids }) => heard.push(`${event} ${ids.length} of ${parent.tags.length}`));
      }
      const stop = relation.on('before:add', () => Promise.reject(new Error('Full')));
      await assert.rejects(relation.of(post).add(blog.tag(1)), /Full/);
      stop();
      await relation.of(post).add(blog.tag(1));
      await relation.of(post).remove(blog.tag(0));
      await relation.of(post).clear();
      assert.equal(
        heard.join(),
        'before:add 1 of 2,before:add 1 of 2,after:add 1 of 3,before:remove 1 of 3,after:remove 1 of 2,before:clear 2 of 2,after:clear 2 of 0',
      );
    });

    test('takes a list of documents as it is', async () => {
      const Shelf = blog.connection.model('Shelf', new blog.mongoose.Schema({ tags: [{ name: String }] }));
      const shelf = await Shelf.create({ tags: [1, 2].map((n) => ({ _id: blog.tag(n), name: 'As it was' })) });
      const shelves = manyToMany(Shelf, blog.Tag, { path: 'tags' });
      await shelves.of(shelf).add(blog.tag(2), blog.tag(3));
      await shelves.of(shelf).remove(blog.tag(1));
      assert.deepEqual(namesOf(await shelves.of(shelf).all()), ['tag-2', 'tag-3']);
      assert.deepEqual(namesOf((await shelves.parentsOf(blog.tag(3)))[0].tags), ['As it was', undefined]);
    });

    test('an id that is stored as text is a reference like any other', async () => {
      await blog.db.collection('posts').updateOne({ n: 0 }, { $set: { tags: [...tagIds(1, 2, 3, 99), 'no id'] } });
      await relation.prune();
      assert.deepEqual(await storedTags(), tagIds(1, 2, 3));
      await relation.of(post).add(blog.tag(1));
      await relation.of(post).remove(blog.tag(2));
      assert.deepEqual(await storedTags(), tagIds(1, 3));
    });

    test('a reference that matches only by a collation is not pruned', async () => {
      await blog.db.createCollection('labels', { collation: { locale: 'en', strength: 1 } });
      const Label = blog.connection.model('Label', new blog.mongoose.Schema({ _id: String }, { autoCreate: false }));
      const Jar = blog.connection.model('Jar', new blog.mongoose.Schema({ labels: [String] }));
      await Promise.all([Label.create({ _id: 'tea' }), Jar.create({ labels: ['TEA'] })]);
      await manyToMany(Jar, Label, { path: 'labels' }).prune();
      assert.deepEqual((await blog.stored('jars'))[0].labels, ['TEA']);
    });

    test('a list of strings gets its ids as strings', async () => {
      const Board = blog.connection.model('Board', new blog.mongoose.Schema({ tags: [String] }));
      const boards = manyToMany(Board, blog.Tag, { path: 'tags' });
      await boards.of(await Board.create({})).add(blog.tag(1));
      assert.deepEqual((await blog.stored('boards'))[0].tags, tagIds(1));
      assert.equal((await boards.parentsOf(blog.tag(1))).length, 1);
    });

    test('ids that cannot be compared are refused, not skipped', async () => {
      const File = blog.connection.model('File', new blog.mongoose.Schema({ _id: Buffer }));
      const Folder = blog.connection.model('Folder', new blog.mongoose.Schema({ files: [Buffer] }));
      const files = manyToMany(Folder, File, { path: 'files' }).of(await Folder.create({}));
      await assert.rejects(files.add(Buffer.from('id')), /ObjectIds, strings, numbers or dates/);
    });

    test('works in a transaction, and says what is wrong with bad input', async () => {
      const session = await blog.connection.startSession();
      session.startTransaction();
      await relation.of(post, { session }).create({ name: 'taken back' });
      await session.abortTransaction();
      await session.endSession();
      assert.deepEqual([await storedTags(), await blog.Tag.countDocuments({ name: 'taken back' })], [tagIds(2, 0), 0]);
      await assert.rejects(relation.of(post).add(null), /Expected a Tag or its id/);
      await assert.rejects(relation.of(post).add('no id'), /Cast to ObjectId/);
      await assert.rejects(relation.of(new blog.Post()).add(blog.tag(1)), /Save it first/);
      assert.throws(() => manyToMany(blog.Post, blog.Tag, { path: 'title' }), /no top-level list "title"/);
    });
  });
}
