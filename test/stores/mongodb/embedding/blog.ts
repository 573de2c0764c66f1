// A blog with one embed of each kind, on the runtime's own source.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import path from 'node:path';
import { type MongooseMajor, mongooseStack } from '../../../../scripts/lib/packages';
import { defineEmbeds } from '../../../../src/stores/mongodb/helpers/embeds/released';
import { createEmbeds } from '../../../../src/stores/mongodb/helpers/embeds/set';
import { refreshCopies } from '../../../../src/stores/mongodb/helpers/embeds/upkeep/copies';
import { whyUnfit } from '../../../../src/stores/mongodb/helpers/embeds/upkeep/fitness';
import { fromBatch } from '../../../../src/stores/mongodb/helpers/reads/from-batch/query';
import { prefetch } from '../../../../src/stores/mongodb/helpers/reads/prefetch';
import { prefetchWhere } from '../../../../src/stores/mongodb/helpers/reads/prefetch-where';
import { hexId, store } from '../../../support/shop';
import { versions } from '../../../support/versions';

export const MAJORS = versions([6, 7, 8, 9]);
export const SIZE = 6;

let blogs = 0;

/** `api` is 'today', 'released' or 'none'. `options` are the connection's. */
export async function openBlog(major: MongooseMajor, uri: string, { api = 'today', options = {} } = {}) {
  const mongoose = createRequire(path.join(mongooseStack(major), 'index.js'))('mongoose');
  mongoose.set('strictQuery', false);
  const embeds = (api === 'released' ? defineEmbeds : createEmbeds)({
    author: { into: 'posts', key: 'author', from: 'users', fields: ['name'] },
    tags: { into: 'posts', key: 'tags', from: 'tags', fields: ['name'], sort: { name: 1 } },
    likeCount: { into: 'posts', key: '_id', from: 'likes', on: 'post', where: { hidden: { $ne: true } }, count: true },
    likers: { into: 'posts', key: '_id', from: 'likes', on: 'post', fields: ['user'] },
  });
  const dbName = `blog${blogs++}`;
  const connection = mongoose.createConnection(uri, { dbName, monitorCommands: true, ...options });
  const ref = (name) => ({ type: mongoose.Schema.Types.ObjectId, ref: name });
  function model(name, fields, copies?) {
    const schema = new mongoose.Schema({ n: Number, ...fields }, { autoCreate: false, autoIndex: false });
    if (copies && api !== 'none') schema.plugin(embeds.upkeep);
    for (const copy of api === 'none' ? [] : (copies ?? [])) {
      if (api === 'released') schema.plugin(embeds.copy(copy));
      else schema.add({ [embeds.byName[copy].field]: Object });
    }
    return connection.model(name, schema);
  }
  const models = {
    Note: model('Note', { post: ref('Post') }),
    User: model('User', { name: String, email: String }, []),
    Tag: model('Tag', { name: String, colour: String }, []),
    Like: model('Like', { post: ref('Post'), user: ref('User'), hidden: Boolean }, []),
    Post: model('Post', { title: String, author: ref('User'), tags: [ref('Tag')] }, Object.keys(embeds.byName)),
  };
  await connection.asPromise();
  // The test's own reads and writes do not go by the connection's settings.
  const direct = { readConcern: { level: 'local' }, writeConcern: { w: 1 }, readPreference: 'primary' };
  const db = connection.getClient().db(dbName, direct);
  const idOf = (kind) => (n) => new mongoose.Types.ObjectId(hexId(kind, n));
  const [user, tag, post, like] = [1, 2, 3, 4].map(idOf);

  async function seed() {
    const list = (make) => Array.from({ length: SIZE }, (_, n) => ({ n, ...make(n) }));
    await store(db, {
      users: list((n) => ({ _id: user(n), name: `User ${n}`, email: `u${n}@blog.test` })),
      tags: list((n) => ({ _id: tag(n), name: `tag-${n}`, colour: 'grey' })),
      posts: list((n) => ({
        _id: post(n),
        title: `Post ${n}`,
        author: user(n % 4),
        tags: [tag((n + 2) % SIZE), tag(n)],
      })),
      likes: list((n) => ({ _id: like(n), post: post(n % 3), user: user(n) })),
      notes: list((n) => ({ _id: idOf(5)(n), post: post(n) })),
    });
    if (api === 'none') return;
    for (const embed of Object.values(embeds.byName)) await whyUnfit(db, embed);
    await refreshCopies(db, Object.values(embeds.byName), {});
  }

  const stored = (name) => db.collection(name).find().sort({ _id: 1 }).toArray();

  /** Works the copies out again, with none of the runtime's code. */
  async function assertTrue(message?: string) {
    const [posts, users, tags, likes] = JSON.parse(
      JSON.stringify(await Promise.all(['posts', 'users', 'tags', 'likes'].map(stored))),
    );
    const named = (rows) => JSON.parse(JSON.stringify(rows.map(({ _id, name }) => ({ _id, name }))));
    const byName = (a, b) => ((a.name ?? '') < (b.name ?? '') ? -1 : Number((a.name ?? '') > (b.name ?? '')));
    for (const one of posts) {
      const own = likes.filter((other) => other.post === one._id);
      const copies = [one._authorCopy, one._tagsCopy, one._likeCountCopy, one._likersCopy];
      assert.deepEqual(
        [
          copies[0]?.documents,
          copies[1]?.documents,
          copies[2]?.count,
          copies[3]?.documents?.map(({ user }) => user),
          copies.some((copy) => copy?.pending),
        ],
        [
          named(users.filter(({ _id }) => _id === one.author)),
          named(tags.filter(({ _id }) => one.tags?.includes(_id)).sort(byName)),
          own.filter(({ hidden }) => !hidden).length,
          own.map(({ user }) => user),
          false,
        ],
        message,
      );
    }
  }

  async function commandsOf(work) {
    const commands = [];
    const note = ({ commandName }) => commands.push(commandName);
    connection.getClient().on('commandStarted', note);
    const result = await work().finally(() => connection.getClient().off('commandStarted', note));
    return { result, commands };
  }
  return {
    ...models,
    api,
    mongoose,
    connection,
    db,
    embeds,
    user,
    tag,
    post,
    like,
    seed,
    stored,
    assertTrue,
    commandsOf,
  };
}

/** With `batch`, the look-ups go through the copies. */
export async function listPosts(
  { Post, User, Tag, Like, embeds, user, api },
  { batch = true, between = async () => {} } = {},
) {
  const posts = await Post.find().sort('_id');
  await between();
  let row;
  const via = (fallback, field) => {
    const copies = api === 'released' && embeds.orElse(fallback);
    return (query) => (!batch ? query : copies ? fromBatch(copies, query) : query.setOptions(embeds.from(row, field)));
  };
  const authors = via(
    prefetch(posts, (post) => post.author),
    '_authorCopy',
  );
  const tags = via(
    prefetchWhere(posts, (post) => ({ _id: { $in: post.tags } })),
    '_tagsCopy',
  );
  const [likeCounts, likers] = ['_likeCountCopy', '_likersCopy'].map((field) =>
    via(
      prefetchWhere(posts, (post) => ({ post: post._id })),
      field,
    ),
  );
  const rows = [];
  for (const post of posts) {
    row = post;
    rows.push([
      await authors(User.findById(post.author).select('name')),
      await tags(
        Tag.find({ _id: { $in: post.tags } })
          .sort('name')
          .select('name -_id')
          .lean(),
      ),
      await likeCounts(Like.countDocuments({ post: post._id, hidden: { $ne: true } })),
      await likers(Like.exists({ post: post._id, user: user(1) })),
    ]);
  }
  return JSON.stringify(rows);
}
