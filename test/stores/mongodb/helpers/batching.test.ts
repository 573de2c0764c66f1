// What the helpers do in the situations that generated loops do not reach.
import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { after, before, describe, test } from 'node:test';
import { startMongod } from '../../../../scripts/lib/mongod';
import { collectionFromBatch } from '../../../../src/stores/mongodb/helpers/reads/from-batch/collection';
import { documentFromBatch } from '../../../../src/stores/mongodb/helpers/reads/from-batch/populate';
import { fromBatch } from '../../../../src/stores/mongodb/helpers/reads/from-batch/query';
import { prefetch } from '../../../../src/stores/mongodb/helpers/reads/prefetch';
import { prefetchWhere } from '../../../../src/stores/mongodb/helpers/reads/prefetch-where';
import { readAhead } from '../../../../src/stores/mongodb/helpers/reads/read-ahead';
import { runOnce } from '../../../../src/stores/mongodb/helpers/reads/run-once';
import { sharedBatch } from '../../../../src/stores/mongodb/helpers/reads/shared-batch';
import { stepAhead } from '../../../../src/stores/mongodb/helpers/reads/step-ahead';
import { withPrefetch } from '../../../../src/stores/mongodb/helpers/reads/with-prefetch';
import { bulkWrites } from '../../../../src/stores/mongodb/helpers/writes/bulk-writes';
import { collectionInBulk } from '../../../../src/stores/mongodb/helpers/writes/collection-in-bulk';
import { inBulk } from '../../../../src/stores/mongodb/helpers/writes/in-bulk';
import { sharedWrites } from '../../../../src/stores/mongodb/helpers/writes/shared-writes';
import { shopData, store } from '../../../support/shop';
import { versions } from '../../../support/versions';
import { openWorkshop } from '../../../support/workshop';

let mongod;
// Some servers allow a pipeline far fewer stages than the usual 1,000.
const parameters = { internalPipelineLengthLimit: 50 };
before(async () => (mongod = await startMongod({ replicaSet: true, parameters })));
after(() => mongod.stop());

async function inTurn(rows, each) {
  const results = [];
  for (const row of rows) results.push(await each(row));
  return results;
}

for (const major of versions([6, 9])) {
  describe(`Mongoose ${major}`, () => {
    let shop, Customer, Order, customers, ids;
    before(async () => {
      shop = await openWorkshop(major, mongod.uri);
      ({ Customer, Order } = shop.models);
      customers = shop.db.collection('customers');
      const data = shopData(shop.mongodb.ObjectId, 8);
      ids = data.customers.map(({ _id }) => _id);
      await store(shop.db, data);
    });
    after(() => shop.close());

    async function measure(run) {
      const { outcome, queries } = await shop.observe(run, {}, { reseed: false });
      assert.equal(outcome.error, undefined);
      return { result: JSON.parse(outcome.result), queries };
    }
    function modelWith(name, prepare) {
      const schema = new Customer.base.Schema({ name: String, active: Boolean });
      prepare(schema);
      return shop.models.connection.model(name, schema, 'customers');
    }

    test('two Mongoose instances with collections of one name on two servers never share a batch', async (t) => {
      const elsewhere = await startMongod();
      const instances = [new Customer.base.Mongoose(), new Customer.base.Mongoose()];
      t.after(() => Promise.all(instances.map((instance) => instance.disconnect())).then(elsewhere.stop));
      const models = await inTurn([mongod, elsewhere].entries(), async ([at, { uri }]) => {
        await instances[at].connect(`${uri}twins${major}`);
        const Twin = instances[at].model('Twin', new instances[at].Schema({ _id: Number, server: Number }));
        await Twin.create({ _id: at, server: at }, { _id: 1 - at, server: at });
        return Twin;
      });
      const twins = await Promise.all(models.map((Twin, at) => fromBatch(sharedBatch(), Twin.findById(at))));
      assert.deepEqual(
        twins.map(({ server }) => server),
        [0, 1],
      );
    });

    test('a stubbed model or collection still answers', async (t) => {
      const batch = prefetch(ids);
      assert.equal(await fromBatch(batch, Promise.resolve('fake')), 'fake');
      assert.equal(await collectionFromBatch(batch, { findOne: () => 'fake' }).findOne(), 'fake');
      t.mock.method(Customer.base.Query.prototype, 'exec', async () => 'stubbed');
      t.mock.method(Object.getPrototypeOf(customers), 'findOne', async () => 'stubbed');
      const run = async () => [
        await fromBatch(batch, Customer.findById(ids[0])),
        await collectionFromBatch(batch, customers).findOne({ _id: ids[0] }),
      ];
      assert.deepEqual(await measure(run), { result: ['stubbed', 'stubbed'], queries: 0 });
    });

    test("each query's own hooks run, and what they add to the filter keeps batches apart", async () => {
      const context = new AsyncLocalStorage();
      const seen = [];
      const Scoped = modelWith('Scoped', (schema) => {
        schema.pre('findOne', async function () {
          this.where({ active: context.getStore() });
        });
        schema.post('findOne', (found) => void seen.push(found?.name));
        schema.pre('find', () => assert.fail('the batch ran a hook that the queries do not have'));
      });
      const namesFor = (active) =>
        context.run(active, () =>
          Promise.all(
            ids.slice(0, 2).map(async (id) => (await fromBatch(sharedBatch(), Scoped.findById(id)))?.name ?? null),
          ),
        );
      const { result, queries } = await measure(() => Promise.all([namesFor(true), namesFor(false)]));
      assert.deepEqual(result, [
        [null, 'Customer 1'],
        ['Customer 0', null],
      ]);
      assert.deepEqual([queries, seen.length], [1, 4]);
    });

    test("a collection's own collation decides what matches", async () => {
      const tags = await shop.db.createCollection('tags', { collation: { locale: 'en', strength: 1 } });
      await tags.insertMany([
        { _id: 1, names: ['Tea', 'cafe'] },
        { _id: 2, names: 'TEA' },
      ]);
      for (const names of [
        ['tea', 'Tea'],
        ['Tea', 'café'],
        ['tea', 'milk'],
      ]) {
        const batch = prefetchWhere(names, (name) => ({ names: name }));
        const read = (from) => inTurn(names, (name) => from().find({ names: name }).sort({ _id: 1 }).toArray());
        assert.deepEqual(await read(() => collectionFromBatch(batch, tags)), await read(() => tags));
      }
    });

    test('a collection that gives raw documents still finds them', async () => {
      const [raw, batch] = [shop.db.collection('customers', { raw: true }), prefetch(ids)];
      const sizes = (from) => inTurn(ids, async (_id) => (await from().findOne({ _id }))?.length);
      assert.deepEqual(await sizes(() => collectionFromBatch(batch, raw)), await sizes(() => raw));
    });

    test('a limit that is no number is rejected, not ignored', async () => {
      for (const limit of [undefined, '1']) {
        const batch = prefetchWhere([true, false], (active) => ({ active }));
        const read = async () => collectionFromBatch(batch, customers).find({ active: true }).limit(limit).toArray();
        await assert.rejects(read, { name: 'MongoInvalidArgumentError' });
      }
    });

    test("dates are told apart whatever the app's `toJSON` makes of them", async (t) => {
      const [events, times] = [shop.db.collection('events'), [new Date(1), new Date(2)]];
      await events.insertMany(times.map((at, _id) => ({ _id, at })));
      t.mock.method(Date.prototype, 'toJSON', () => '1970-01-01');
      const batch = prefetchWhere(times, (at) => ({ at }));
      assert.deepEqual(
        await inTurn(times, async (at) => (await collectionFromBatch(batch, events).findOne({ at }))._id),
        [0, 1],
      );
    });

    test('long lists go in chunks, and only as far as the loop gets', async () => {
      const ranks = Array.from({ length: 2500 }, (_, rank) => rank);
      const count = (upTo) => {
        const batch = prefetchWhere(ranks, (rank) => ({ rank }));
        return measure(
          async () =>
            (
              await inTurn(ranks.slice(0, upTo), (rank) => collectionFromBatch(batch, customers).findOne({ rank }))
            ).filter(Boolean).length,
        );
      };
      assert.deepEqual(
        [await count(2500), await count(10)],
        [
          { result: 6, queries: 3 },
          { result: 6, queries: 1 },
        ],
      );
    });

    test('a full chunk of queries that need the server each is one round trip', async () => {
      const ranks = Array.from({ length: 1000 }, (_, rank) => rank);
      const batch = prefetchWhere(ranks, (rank) => ({ rank: { $lt: rank } }));
      const run = () =>
        inTurn(ranks, (rank) => collectionFromBatch(batch, customers).countDocuments({ rank: { $lt: rank } }));
      assert.deepEqual(await measure(run), { result: ranks.map((rank) => Math.min(rank, 6)), queries: 1 });
    });

    test('a query that changes in a way the hints do not tell starts only a few batches', async () => {
      const rows = Array.from({ length: 30 }, (_, at) => at);
      const batch = prefetch(ids);
      const { result, queries } = await measure(
        async () =>
          (await inTurn(rows, (at) => fromBatch(batch, Customer.findOne({ _id: ids[5], rank: { $gte: at } })))).filter(
            Boolean,
          ).length,
      );
      assert.deepEqual([result, queries], [6, 30]);
    });

    test("a batch sees its transaction's writes", async () => {
      const session = await Customer.startSession();
      session.startTransaction();
      await Customer.updateOne({ _id: ids[1] }, { name: 'Renamed' }, { session });
      const batch = prefetch(ids);
      const inside = await inTurn(ids.slice(0, 2), (id) => fromBatch(batch, Customer.findById(id).session(session)));
      const outside = await fromBatch(batch, Customer.findById(ids[1]));
      assert.deepEqual(
        [inside[1].name, inside[1].$session() === session, outside.name],
        ['Renamed', true, 'Customer 1'],
      );
      await session.endSession();
    });

    test('populating each row is one round trip, and rows get documents of their own', async () => {
      const orders = await Order.find().sort('rank');
      const batch = prefetch(orders);
      const { queries } = await measure(() =>
        inTurn(orders, (order) => documentFromBatch(batch, order).populate('customer products', 'name')),
      );
      assert.deepEqual([queries, orders[6].customer.name, orders[0].products[0].name], [2, 'Customer 0', 'Product 2']);
      assert.notEqual(orders[0].customer, orders[6].customer);
    });

    test('a lent prefetch ends with the call, and other callers never see it', async () => {
      const read = () => collectionFromBatch(sharedBatch(), customers).findOne({ _id: ids[0] });
      let later, open;
      const gate = new Promise((resolve) => (open = resolve));
      await withPrefetch(prefetch(ids), async () => {
        later = gate.then(read);
        await read();
      })();
      assert.equal((await measure(() => (open(), later))).queries, 1);
      assert.equal((await measure(() => inTurn([1, 2], read))).queries, 2);
    });

    test('a query that is run once gives each caller its own copy', async () => {
      const batch = runOnce();
      const run = () =>
        inTurn([1, 2, 3], async () => (await fromBatch(batch, Customer.findById(ids[0]).lean())).likes.pop());
      const { result, queries } = await measure(run);
      assert.deepEqual([new Set(result).size, queries], [1, 1]);
    });

    test('writes that start together each succeed or fail by themselves', async () => {
      const notes = shop.db.collection('notes');
      const outcomes = await Promise.allSettled(
        [1, 2, 1, 3, 2, 4].map((_id) => collectionInBulk(sharedWrites, notes).insertOne({ _id })),
      );
      assert.deepEqual(
        outcomes.map(({ reason }) => reason?.keyValue._id),
        [undefined, undefined, 1, undefined, 2, undefined],
      );
      assert.equal(await notes.countDocuments(), 4);
    });

    test('an update of many that fails half-way is not made twice', async () => {
      const counters = shop.db.collection('counters');
      await counters.insertMany([
        { _id: 1, value: 0 },
        { _id: 2, value: 'text' },
      ]);
      const writes = bulkWrites();
      for (const filter of [{ _id: 1 }, {}, { _id: 1 }])
        await collectionInBulk(writes, counters).updateMany(filter, { $inc: { value: 1 } });
      await assert.rejects(writes.send(), { name: 'MongoServerError', code: 14 });
      assert.equal((await counters.findOne({ _id: 1 })).value, 2);
    });

    test('a hook that runs after a write gets its true result', async () => {
      const matched = [];
      const Watched = modelWith('Watched', (schema) =>
        schema.post('updateOne', (result) => void matched.push(result.matchedCount)),
      );
      const writes = bulkWrites();
      await inTurn(ids.slice(0, 2), (_id) => inBulk(writes, Watched.updateOne({ _id }, { $max: { name: '' } })));
      assert.deepEqual(matched, [1, 1]);
    });
  });
}

test('rows that a cursor gave before it failed still get their turn', async () => {
  async function* failing() {
    yield* [1, 2];
    throw new Error('connection lost');
  }
  const seen = [];
  await assert.rejects(async () => {
    for await (const row of readAhead(failing())) seen.push(row);
  }, /connection lost/);
  assert.deepEqual(seen, [1, 2]);
});

test('steps that are taken together get a row each', async () => {
  const rows = [1, 2];
  const cursor = stepAhead({ next: async () => rows.shift() });
  assert.deepEqual(await Promise.all([cursor.next(), cursor.next(), cursor.next()]), [1, 2, null]);
});
