// What an embed gains on reads and costs on writes, beside the prefetch.
import { createConnection, type Model, Schema, Types } from 'mongoose';
import { startMongod } from '../scripts/lib/mongod';
import type { EmbedDatabase } from '../src/stores/mongodb/helpers/embeds/driver';
import { createEmbeds } from '../src/stores/mongodb/helpers/embeds/set';
import { refreshCopies } from '../src/stores/mongodb/helpers/embeds/upkeep/copies';
import { whyUnfit } from '../src/stores/mongodb/helpers/embeds/upkeep/fitness';
import { fromBatch } from '../src/stores/mongodb/helpers/reads/from-batch/query';
import { prefetch } from '../src/stores/mongodb/helpers/reads/prefetch';
import { expectAtMost, median, timeMs } from './measure';

const [POSTS, POSTS_PER_USER, ROUNDS] = [1000, 10, 60];
const embeds = createEmbeds({
  postAuthor: { into: 'posts', field: 'authorSummary', key: 'author', from: 'users', fields: ['name'] },
});
const idOf = (n: number): Types.ObjectId => new Types.ObjectId(n.toString(16).padStart(24, '0'));

interface Blog {
  User: Model<{ name: string; email: string }>;
  Post: Model<{ title: string; author: Types.ObjectId }>;
  isEmbedded: boolean;
  roundTrips: number;
  seed(posts: number): Promise<void>;
  backfill(): Promise<void>;
  close(): Promise<void>;
}

async function openBlog(uri: string, isEmbedded: boolean): Promise<Blog> {
  const connection = await createConnection(`${uri}blog-${isEmbedded}`, { monitorCommands: true }).asPromise();
  const users = new Schema<{ name: string; email: string }>({ name: String, email: String });
  const posts = new Schema<{ title: string; author: Types.ObjectId }>({ title: String, author: Schema.Types.ObjectId });
  if (isEmbedded) {
    users.plugin(embeds.upkeep);
    posts.plugin(embeds.upkeep);
    posts.path('authorSummary' as 'title', Object);
    posts.index({ 'authorSummary.keys': 1 }, { name: 'authorSummary', sparse: true });
  }
  const db = connection.getClient().db();
  async function fill(name: string, length: number, make: (n: number) => object): Promise<void> {
    await db.collection(name).deleteMany({});
    await db.collection(name).insertMany(Array.from({ length }, (_, n) => ({ _id: idOf(n), ...make(n) })));
  }
  const blog: Blog = {
    User: connection.model('User', users),
    Post: connection.model('Post', posts),
    isEmbedded,
    roundTrips: 0,
    async seed(count) {
      await fill('users', count / POSTS_PER_USER, (n) => ({ name: `User ${n}`, email: `user${n}@blog.test` }));
      await fill('posts', count, (n) => ({ title: `Post ${n}`, author: idOf(n % (count / POSTS_PER_USER)) }));
    },
    async backfill() {
      const [database, embed] = [db as unknown as EmbedDatabase, embeds.byName.postAuthor];
      await whyUnfit(database, embed);
      await refreshCopies(database, [embed], {});
    },
    close: () => connection.close(),
  };
  await Promise.all([blog.User.init(), blog.Post.init(), blog.seed(POSTS)]);
  if (isEmbedded) await blog.backfill();
  connection.getClient().on('commandStarted', () => blog.roundTrips++);
  return blog;
}

async function readPage({ Post, User, isEmbedded }: Blog, rows: number): Promise<void> {
  const posts = await Post.find().limit(rows).lean();
  const authors = isEmbedded ? undefined : prefetch(posts, (post) => post.author);
  for (const post of posts) {
    const author = User.findById(post.author).select('name').lean().orFail();
    await (authors ? fromBatch(authors, author) : author.setOptions(embeds.from(post, 'authorSummary')));
  }
}

const WORK: Record<string, (blog: Blog, round: number) => Promise<unknown>> = {
  'read 10 posts': (blog) => readPage(blog, 10),
  'read 100 posts': (blog) => readPage(blog, 100),
  'rename a user with 10 posts': ({ User }, round) =>
    User.updateOne({ _id: idOf(round) }, { name: `Renamed ${round}` }),
  'change a field that is not copied': ({ User }, round) =>
    User.updateOne({ _id: idOf(round) }, { email: `${round}@blog.test` }),
  'create a post': ({ Post }, round) => Post.create({ title: 'New', author: idOf(round) }),
};

async function main(): Promise<void> {
  const mongod = await startMongod();
  const blogs = [await openBlog(mongod.uri, false), await openBlog(mongod.uri, true)] as const;
  for (const [name, work] of Object.entries(WORK)) {
    const times: [number[], number[]] = [[], []];
    for (const blog of blogs) blog.roundTrips = 0;
    for (let round = 0; round < ROUNDS; round++) {
      for (const at of round % 2 ? ([0, 1] as const) : ([1, 0] as const))
        times[at].push(await timeMs(() => work(blogs[at], round)));
    }
    const [withPrefetch, withEmbed] = blogs.map(({ roundTrips }) => roundTrips / ROUNDS);
    const ratio = median(times[1].map((ms, round) => ms / (times[0][round] ?? NaN)));
    const [before, after] = times.map((samples) => median(samples).toFixed(2));
    console.log(
      `      ${name}: ${withPrefetch} → ${withEmbed} round trips, ${before} → ${after} ms, ×${ratio.toFixed(2)}`,
    );
    if (name.startsWith('read')) expectAtMost(`${name}, round trips`, withEmbed ?? NaN, 1);
    if (name.startsWith('rename')) expectAtMost(`${name}, round trips`, withEmbed ?? NaN, 3);
    if (name === 'read 10 posts') expectAtMost(`${name}, time against the prefetch`, ratio, 1);
  }

  await Promise.all(blogs.map((one) => one.close()));
  await mongod.stop();
}

void main();
