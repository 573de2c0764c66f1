// The same cases for every test runner.
const assert = require('node:assert/strict');
const { once } = require('node:events');
const request = require('supertest');
const { app, seed, User, disconnect } = require('./app');

const LOOP =
  /6 look-ups in users[^]*query +app\.js:11:[^]*loop +app\.js:10:[^]*10 \| +for \(const post[^]*> +11 \| +authors\.push/;

module.exports = ({ test, before, after }, { countRoundTrips, assertMaxRoundTrips, assertNoNPlusOne }) => {
  before(seed);
  after(disconnect);

  test('a request is counted, and set-up that runs meanwhile is not', async () => {
    const setUp = Promise.all([User.find().exec(), User.countDocuments().then(() => User.findOne())]);
    const { count, roundTrips, result } = await countRoundTrips(() => request(app).get('/slow'));
    await setUp;
    assert.equal(count, 7);
    assert.equal(result.body.length, 6);
    assert.deepEqual({ ...roundTrips[1] }, { collection: 'users', operation: 'findById', callSite: 'app.js:11' });
  });

  test('a lazy query is counted, in each block around it', async () => {
    const outer = await countRoundTrips(() => Promise.all([User.find(), countRoundTrips(() => User.find())]));
    assert.deepEqual([outer.count, outer.result[1].count], [2, 1]);
  });

  test('blocks that run at once count their own', async () => {
    const server = app.listen(0, '127.0.0.1');
    await once(server, 'listening');
    const visit = async (route) => (await fetch(`http://127.0.0.1:${server.address().port}${route}`)).text();
    const blocks = ['/slow', '/fast'].flatMap((route) => [() => request(app).get(route), () => visit(route)]);
    const counted = Promise.all(blocks.map((block) => countRoundTrips(block)));
    await Promise.all([counted, request(app).get('/slow'), visit('/slow')]);
    server.close().closeAllConnections();
    assert.deepEqual(
      (await counted).map(({ count }) => count),
      [7, 7, 2, 2],
    );
  });

  test('a budget holds, or fails and shows the loop', async () => {
    assert.equal((await assertMaxRoundTrips(2, () => request(app).get('/fast'))).status, 200);
    const over = assertMaxRoundTrips(6, () => request(app).get('/slow'));
    await assert.rejects(over, /at most 6 round trips, and the block made 7\.\s+6 × users\.findById at app\.js:11/);
    await assert.rejects(over, LOOP);
  });

  test('a loop fails, and a batch does not', async () => {
    await assertNoNPlusOne(() => request(app).get('/fast'));
    await assert.rejects(
      assertNoNPlusOne(() => request(app).get('/slow')),
      LOOP,
    );
  });

  test('recording nothing is no pass', async () => {
    const forgotten = () => void User.find();
    await assert.rejects(assertMaxRoundTrips(5, forgotten), /made no round trip/);
    await assert.rejects(assertNoNPlusOne(forgotten), /made no round trip/);
    await assert.rejects(
      assertMaxRoundTrips(0, () => request(process.env.OTHER_APP).get('/')),
      /does not serve/,
    );
    await assert.rejects(assertMaxRoundTrips(undefined, forgotten), /whole number/);
    await assertMaxRoundTrips(0, () => request(app).get('/absent'));
  });

  test("the block's own error comes through", async () => {
    await assert.rejects(
      assertMaxRoundTrips(1, () => User.findById('no id')),
      /Cast to ObjectId/,
    );
  });
};
