// Runs requests with and without the helpers over connections of many kinds, and compares answers, errors and data.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import path from 'node:path';
import { after, before, test } from 'node:test';
import fc from 'fast-check';
import { startMongod } from '../../../../scripts/lib/mongod';
import { mongooseStack } from '../../../../scripts/lib/packages';
import * as helpers from '../../../../src/stores/mongodb/helpers/index';
import { versions } from '../../../support/versions';

const SEED = Number(process.env.SEED ?? 20261224);
const RUNS = Number(process.env.RUNS ?? 25);

const second = (_, wrapped) => wrapped;
const UNHELPED = new Proxy(
  {},
  { get: (_, name: string) => (/Batch$|Bulk$|^with/.test(name) ? second : () => undefined) },
);

async function inTurn(rows, each) {
  const results = [];
  for (const row of rows) results.push(await each(row));
  return results;
}

async function deferring(h, keys, write) {
  const writes = h.bulkWrites();
  try {
    for (const key of keys) await write(writes, key);
  } finally {
    await writes?.send();
  }
}

const describeError = ({ name, code }) => [name, code];

const LOOPS = {
  byId(h, { Item, keys, session }) {
    const batch = h.prefetch(keys);
    return inTurn(keys, (key) => h.fromBatch(batch, Item.findById(key).session(session)));
  },
  counts(h, { items, keys, session }) {
    const batch = h.prefetchWhere(keys, (key) => ({ stock: key }));
    return inTurn(keys, (key) => h.collectionFromBatch(batch, items).countDocuments({ stock: key }, { session }));
  },
  lent(h, { Item, keys, session }) {
    const batch = h.prefetch(keys);
    const load = (key) => h.fromBatch(h.lentBatch(), Item.findById(key).session(session).lean()).exec();
    return inTurn(keys, (key) => h.withPrefetch(batch, load)(key));
  },
  sharedById: (h, { Item, keys, session }) =>
    Promise.all(keys.map((key) => h.fromBatch(h.sharedById(), Item.findById(key).session(session)))),
  shared: (h, { Item, keys, session }) =>
    Promise.all(keys.map((stock) => h.fromBatch(h.sharedBatch(), Item.find({ stock }).sort('_id').session(session)))),
  updates: (h, { Item, keys, session }) =>
    deferring(h, keys, (writes, _id) => h.inBulk(writes, Item.updateOne({ _id }, { $inc: { stock: 1 } }, { session }))),
  saves: (h, { Item, keys, session }) =>
    deferring(h, keys, (writes, _id) => h.documentInBulk(writes, new Item({ _id, stock: _id % 10 })).save({ session })),
  deletes: (h, { items, keys, session }) =>
    deferring(h, keys, (writes, _id) => h.collectionInBulk(writes, items).deleteOne({ _id }, { session })),
  // In a transaction the first failure ends all, and which comes first is the server's choice.
  together(h, { items, keys, session }) {
    const writes = h.concurrentWrites();
    const write = (_id) => h.collectionInBulk(writes, items).updateOne({ _id }, { $inc: { stock: 1 } }, { session });
    const outcomeOf = (key) => write(key).then(() => 'made', describeError);
    return session ? inTurn(keys, outcomeOf) : Promise.all([...new Set(keys)].map(outcomeOf));
  },
};

const request = fc.record({
  loop: fc.constantFrom(...Object.keys(LOOPS)),
  keys: fc.array(fc.nat(9), { minLength: 2, maxLength: 5 }),
  scope: fc.constantFrom('none', 'session', 'transaction'),
});
const situation = fc.record({
  readConcern: fc.constantFrom('local', 'majority'),
  writeConcern: fc.constantFrom('w=1', 'w=majority', 'w=1&journal=true', 'w=majority&wtimeoutMS=60000', 'w=2'),
  readPreference: fc.constantFrom('primary', 'secondaryPreferred', 'nearest'),
  validator: fc.constantFrom({}, { stock: { $not: { $mod: [10, 7] } } }, { $jsonSchema: { required: ['label'] } }),
  requests: fc.tuple(request, request),
});

let mongod;
before(async () => (mongod = await startMongod({ replicaSet: true })));
after(() => mongod.stop());

/** Each request has documents of its own, as the promise demands. */
async function serve(h, Item, { loop, keys, scope }, at) {
  const session = scope === 'none' ? undefined : await Item.startSession();
  const items = Item.db.db.collection('items');
  try {
    if (scope === 'transaction') {
      session.startTransaction({ readPreference: 'primary', writeConcern: { w: 'majority' } });
      await items.updateOne({ _id: at * 10 + 1 }, { $set: { label: 'in the transaction' } }, { session });
    }
    const answer = await LOOPS[loop](h, { Item, items, session, keys: keys.map((key) => at * 10 + key) });
    if (scope === 'transaction') await session.commitTransaction();
    return answer;
  } finally {
    await session?.endSession();
  }
}

for (const major of versions([6, 9])) {
  test(`on Mongoose ${major}, two requests at once behave alike on any connection`, async (t) => {
    const mongoose = createRequire(path.join(mongooseStack(major), 'index.js'))('mongoose');
    const connect = (query) => mongoose.createConnection(`${mongod.uri}stock${major}?${query}`).asPromise();
    const admin = await connect('w=majority');
    t.after(() => admin.close());
    const stored = await admin.db.createCollection('items');
    const rows = [0, 10].flatMap((first) => [0, 1, 2, 3, 6].map((n) => ({ _id: first + n, stock: first + n })));
    const commands = { original: 0, helped: 0 };

    const property = fc.asyncProperty(situation, async (given) => {
      const { readConcern, writeConcern, readPreference, validator, requests } = given;
      const query = `readConcernLevel=${readConcern}&${writeConcern}&readPreference=${readPreference}`;
      const connection = await connect(`${query}&monitorCommands=true`);
      const schema = new mongoose.Schema({ _id: Number, stock: Number, label: String }, { autoCreate: false });
      const Item = connection.model('Item', schema, 'items');
      await admin.db.command({ collMod: 'items', validator });
      async function behaviourOf(h, name) {
        await stored.deleteMany({});
        await stored.insertMany(structuredClone(rows), { bypassDocumentValidation: true });
        const count = () => commands[name]++;
        connection.getClient().on('commandStarted', count);
        const answers = await Promise.all(requests.map((one, at) => serve(h, Item, one, at).catch(describeError)));
        connection.getClient().off('commandStarted', count);
        return JSON.stringify([answers, await stored.find().sort({ _id: 1 }).toArray()]);
      }
      try {
        assert.equal(await behaviourOf(helpers, 'helped'), await behaviourOf(UNHELPED, 'original'));
      } finally {
        await connection.close();
      }
    });
    await fc.assert(property, { seed: SEED + major, numRuns: RUNS, endOnFailure: true });
    assert.ok(commands.helped < commands.original, JSON.stringify(commands));
  });
}
