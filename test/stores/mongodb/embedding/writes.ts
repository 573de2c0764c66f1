// Every way of writing to the blog.

/** Each takes the blog and two small numbers. */
export const WRITES = {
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
  'an upsert that gives nothing back': ({ Post, user }, a, b) =>
    Post.findOneAndUpdate({ n: 70 + a }, { author: user(b) }, { upsert: true, projection: { _id: 0, n: 1 } }).lean(),
  'a pipeline that moves': ({ Like, post }, a, b) =>
    Like.updateOne({ post: post(a) }, [{ $set: { post: post(b) } }], { updatePipeline: true }),
  'an update by id of a listed document': ({ Like, like, user }, a, b) =>
    Like.updateOne({ _id: like(a) }, { user: user(b) }),
  "Mongoose 6's own methods": async ({ User, Like, mongoose }, a, b) =>
    mongoose.version < '7' && [await User.update({ n: a }, { name: 'Old way' }), await Like.remove({ n: b })],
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

export const outcomeOf = (work) => Promise.resolve(work).then(JSON.stringify, (error) => `${error.name} ${error.code}`);

/** Without the copies, and without the ids that were made at run time. */
export async function dataOf(blog) {
  const stored = await Promise.all(['users', 'tags', 'posts', 'likes'].map(blog.stored));
  const text = JSON.stringify(stored, (name, value) => (name.endsWith('Copy') ? undefined : value));
  return text.replace(/\b(?!aaaaaa)[0-9a-f]{24}\b/g, 'new');
}
