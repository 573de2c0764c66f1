// Whatever the connection, an app with embeds gets the results, errors and stored data of one without.
import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import fc from 'fast-check';
import { startMongod } from '../../../../scripts/lib/mongod';
import { listPosts, MAJORS, openBlog, SIZE } from './blog';
import { dataOf, outcomeOf, WRITES } from './writes';

let mongod;
before(async () => (mongod = await startMongod({ replicaSet: true })));
after(() => mongod.stop());

const RUNS = Number(process.env.RUNS ?? 30);
const VALIDATORS = {
  none: {},
  typed: { $jsonSchema: { properties: { n: { maximum: 50 } } } },
  closed: {
    $jsonSchema: {
      properties: { _id: {}, n: {}, title: {}, author: {}, tags: {}, __v: {} },
      additionalProperties: false,
    },
  },
};

const small = fc.nat(SIZE - 1);
const write = fc.tuple(fc.constantFrom(...Object.keys(WRITES)), small, small);
const setting = fc.record({
  major: fc.constantFrom(...MAJORS),
  api: fc.constantFrom('today', 'released'),
  validator: fc.constantFrom(...Object.keys(VALIDATORS)),
  options: fc.record({
    readConcernLevel: fc.constantFrom('local', 'majority', 'available'),
    w: fc.constantFrom(1, 'majority'),
    readPreference: fc.constantFrom('primary', 'secondaryPreferred', 'nearest'),
  }),
});

async function open({ major, api, validator, options }) {
  const blog = await openBlog(major, mongod.uri, { api, options });
  await blog.db.createCollection('posts', { validator: VALIDATORS[validator] });
  await blog.seed();
  return blog;
}

/** Gives the session to each call that reaches a collection, as Mongoose would from the app's options. */
function joinSession(blog, session) {
  const places = { updateOne: 2, updateMany: 2, replaceOne: 2, findOneAndUpdate: 2, findOneAndReplace: 2, update: 2 };
  const methods = [...Object.keys(places), 'find', 'findOne', 'insertOne', 'insertMany', 'bulkWrite'];
  const undoings = [];
  for (const { collection } of [blog.User, blog.Tag, blog.Like, blog.Post])
    for (const method of [...methods, 'deleteOne', 'deleteMany', 'findOneAndDelete', 'remove']) {
      const send = collection[method];
      undoings.push(() => (collection[method] = send));
      collection[method] = (...args) => {
        const callback = typeof args.at(-1) === 'function' ? [args.pop()] : [];
        const at = places[method] ?? 1;
        args[at] = { ...args[at], session, readPreference: 'primary' };
        return send.call(collection, ...args, ...callback);
      };
    }
  return () => undoings.forEach((undo) => undo());
}

async function runRequest(blog, { manner, writes }) {
  const session = manner === 'alone' ? undefined : await blog.connection.startSession();
  const leave = session && joinSession(blog, session);
  if (manner === 'commit' || manner === 'abort')
    session.startTransaction({ readConcern: { level: 'local' }, readPreference: 'primary' });
  const outcomes = [];
  for (const [name, a, b] of writes) outcomes.push(await outcomeOf(WRITES[name](blog, a, b)));
  if (session?.inTransaction()) outcomes.push(await outcomeOf(session[`${manner}Transaction`]().then(() => 'ended')));
  leave?.();
  await session?.endSession();
  // A write's reply may hold the times of the replica set.
  return outcomes.map((text) => text?.replace(/"(\$clusterTime|opTime|operationTime|electionId)".*/, ''));
}

/** Under read concern majority, the app's own reads could otherwise miss its earlier writes. */
const settle = (blog) => blog.db.collection('settled').insertOne({}, { writeConcern: { w: 'majority' } });

test('requests give the same results, errors and stored data as without the embeds', async () => {
  const manner = fc.constantFrom('alone', 'session', 'commit', 'abort');
  const request = manner.chain((how) =>
    fc.record({
      manner: fc.constant(how),
      writes: fc.array(write, { minLength: 1, maxLength: /commit|abort/.test(how) ? 4 : 1 }),
    }),
  );
  const property = fc.asyncProperty(
    setting,
    fc.array(request, { minLength: 2, maxLength: 5 }),
    async (given, requests) => {
      const blogs = await Promise.all([open(given), open({ ...given, api: 'none' })]);
      const both = (work) =>
        Promise.all(blogs.map(work)).then(([embedded, plain]) => assert.deepEqual(embedded, plain));
      try {
        for (const one of requests) await both((blog) => settle(blog).then(() => runRequest(blog, one)));
        await both(dataOf);
        await both((blog) =>
          settle(blog)
            .then(() => listPosts(blog, { batch: blog.api !== 'none' }))
            .then((text) => text.replace(/\b(?!aaaaaa)[0-9a-f]{24}\b/g, 'new')),
        );
        if (given.validator !== 'closed') await blogs[0].assertTrue();
      } finally {
        await Promise.all(blogs.map(({ connection }) => connection.close()));
      }
    },
  );
  await fc.assert(property, { seed: 14, numRuns: RUNS, endOnFailure: true });
});

test('two requests at once leave no drift', async () => {
  const pairs = fc.array(fc.tuple(write, write), { minLength: 8, maxLength: 8 });
  const property = fc.asyncProperty(setting, pairs, async (given, rounds) => {
    const blog = await open({ ...given, validator: 'none' });
    try {
      for (const round of rounds) {
        await Promise.all(round.map(([name, a, b]) => outcomeOf(WRITES[name](blog, a, b))));
        await blog.assertTrue(JSON.stringify(round));
      }
      await settle(blog);
      assert.equal(await listPosts(blog), await listPosts(blog, { batch: false }));
    } finally {
      await blog.connection.close();
    }
  });
  await fc.assert(property, { seed: 7, numRuns: Math.ceil(RUNS / 3), endOnFailure: true });
});
