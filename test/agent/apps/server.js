const { once } = require('node:events');
const http = require('node:http');
const { setTimeout: sleep } = require('node:timers/promises');
const { mongoose, Team, User, Post, Note, monitor, connect, authors } = require('./models');
const serve = require('./serve');

const native = (name) => mongoose.connection.db.collection(name);
const posts = () => Post.find().sort('n').lean(); // @posts
const userOf = (id) => User.findById(id); // @user
const lateWork = [];
let keptCursor;

async function userAfterAWait(id) {
  await null;
  return User.findById(id); // @waiting-user
}

const routes = {
  authors,
  monitor: () => Promise.all(lateWork).then(() => monitor.commands),
  started: () => lateWork.length,
  connect: () => connect({ maxPoolSize: 1 }),

  async count(times) {
    for (let n = 0; n < times; n++) await (n % 2 ? User.findOne({ n }) : native('users').findOne({ n }));
  },
  callbacks: (times) =>
    new Promise((resolve) => {
      const next = (n) =>
        void (n < times ? User.findOne({ n }, () => native('users').findOne({ n }, () => next(n + 2))) : resolve());
      next(0);
    }),
  body: (times, request) => new Promise((resolve) => request.resume().on('end', () => resolve(routes.count(times)))),
  afterwards(times, _request, response) {
    lateWork.push(
      new Promise((resolve) => response.on('finish', () => resolve(sleep(30).then(() => routes.count(times))))),
    );
  },
  async abandoned(times, _request, response) {
    lateWork.push(once(response, 'close').then(() => routes.count(times)));
    await lateWork.at(-1);
  },
  async open() {
    keptCursor = native('posts').find().batchSize(4); // @kept
    await keptCursor.next();
  },
  drain: async () => (await keptCursor.toArray()).length,
  late() {
    const cursor = native('posts').find().batchSize(5); // @late
    lateWork.push(new Promise((resolve) => outsideAnyRequest.push(() => resolve(cursor.toArray()))));
  },
  async early() {
    const streamed = Post.find().cursor(); // @early-cursor
    await Promise.all([User.findOne(), streamed.next()]); // @early
  },

  async loops() {
    const rows = await posts();
    for (const row of rows) await userOf(row.author); // @first
    for (const row of rows.slice(0, 5)) await userOf(row.editor); // @second
    await Promise.all(rows.slice(0, 4).map((row) => userOf(row.author))); // @third
    for (const row of rows.slice(0, 3)) await userAfterAWait(row.editor); // @fourth
    for (const row of rows.slice(0, 2)) await userAfterAWait(row.author); // @fifth
  },
  async changed() {
    const rows = await native('posts').find().sort({ n: 1 }).toArray(); // @rows
    const ids = rows.filter(({ n }) => n % 4 !== 1).map((row) => row.editor.toHexString().toUpperCase());
    for (const row of rows) row.editor = row.author = null;
    for (const id of ids) await userOf(id);
  },
  async chained() {
    for (const post of await posts()) await Team.findById((await userOf(post.author)).team); // @team
  },
  async lists() {
    const users = await User.find().sort('n'); // @users
    for (const user of users) await User.find({ _id: { $in: user.friends } }); // @per-row
    for (const at of [0, 3]) await User.find({ _id: { $in: users.slice(at, at + 3).map(({ id }) => id) } }); // @chunk
  },
  async pair() {
    const post = await Post.findOne({ n: 0 }); // @post
    for (const id of [post.author, post.editor]) await userOf(id);
  },
  async streamed() {
    for await (const post of Post.find().sort('n').batchSize(5).cursor()) await userOf(post.author); // @stream
  },
  async library() {
    await Post.find().populate({ path: 'author', populate: 'team' }); // @populate
    const note = new Note({ text: 'draft' });
    await note.save(); // @save
    await Note.create({ text: 'draft' }); // @create
    await Promise.all([1].map(() => Note.findOne())); // @hooked
    await note.updateOne({ text: 'final' }); // @update
    await User.aggregate([{ $match: { n: 1 } }]); // @aggregate
    await User.find().countDocuments(); // @count
    await User.exists({ n: 1 }); // @exists
  },
  async transaction() {
    const session = await mongoose.startSession();
    const work = () => native('notes').insertOne({}, { session }); // @insert
    await session.withTransaction(work); // @transaction
    await session.endSession();
  },
  async watched() {
    const changes = native('notes').watch([], { maxAwaitTimeMS: 1 }); // @watch
    await changes.tryNext();
    await changes.close();
  },
  async stopped() {
    const cursor = native('posts').find().batchSize(2); // @cursor
    await cursor.next();
    await cursor.close();
  },
  async failing() {
    const circular = {};
    circular.self = circular;
    const attempts = [
      () => native('users').findOne({ n: { $nonsense: 1 } }),
      () => native('notes').insertMany([{ _id: 'twice' }, { _id: 'twice' }]),
      () => native('users').findOne(circular),
      () => User.findById('not an id'),
    ];
    const errors = [];
    for (const attempt of attempts) await attempt().catch((error) => errors.push(`${error.name}: ${error.message}`));
    return errors;
  },
  async calls(_argument, request) {
    const origin = `http://127.0.0.1:${request.socket.localPort}`;
    await (await fetch(`${origin}/count/1?token=hush`)).text(); // @fetch
    (await once(http.get(`${origin}/missing`), 'response'))[0].resume(); // @get
  },
  async login(_argument, _request, response) {
    response.setHeader('set-cookie', 'id=hush-cookie');
    await native('users').findOne({ n: 7, passwordHash: 'hush-one', $or: [{ 'reset.token': { $in: ['hush-two'] } }] });
    await native('users').findOne({
      n: 7,
      passwordHash: 'hush-other',
      $or: [{ 'reset.token': { $in: ['hush-two'] } }],
    });
    await native('sessions').findOne({ _id: 'hush-session' });
    await native('notes')
      .insertOne({ _id: 'hush-id', text: 'hush-inserted' })
      .catch(() => undefined);
    await native('notes').updateOne({ n: 1 }, { $set: { text: 'hush-written' } });
    return native('notes').findOne({ _id: /-id$/ });
  },
};

const outsideAnyRequest = [];
setInterval(() => outsideAnyRequest.shift()?.(), 20);

Promise.resolve(process.env.CONNECT_LATE || routes.connect()).then(() => serve(routes));
