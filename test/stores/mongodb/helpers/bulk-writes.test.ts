// The ways in which one write of a batch could take others with it, or hold them up.
import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { startMongod } from '../../../../scripts/lib/mongod';
import { bulkWrites } from '../../../../src/stores/mongodb/helpers/writes/bulk-writes';
import { collectionInBulk } from '../../../../src/stores/mongodb/helpers/writes/collection-in-bulk';
import { documentInBulk, inBulk, modelInBulk } from '../../../../src/stores/mongodb/helpers/writes/in-bulk';
import { concurrentWrites, sharedWrites } from '../../../../src/stores/mongodb/helpers/writes/shared-writes';
import { versions } from '../../../support/versions';
import { openWorkshop } from '../../../support/workshop';

let mongod;
before(async () => (mongod = await startMongod({ replicaSet: true })));
after(() => mongod.stop());

const IDS = [0, 1, 2, 3, 4];

function circular() {
  const value = {};
  return Object.assign(value, { left: value, right: value });
}

const UNENCODABLE = {
  'a value of 17 MB': () => 'x'.repeat(17 * 1024 ** 2),
  'a NUL in a key': () => ({ 'a\0b': 1 }),
  'a circular value': circular,
  'a value that only claims to be BSON': () => ({ _bsontype: 'Unheard' }),
  'a value nested too deeply for the server': () => Array.from({ length: 250 }).reduce((inner) => ({ inner }), 1),
};

for (const major of versions([6, 9])) {
  describe(`Mongoose ${major}`, () => {
    let shop, notes, Note;
    before(async () => {
      shop = await openWorkshop(major, mongod.uri);
      notes = shop.db.collection('notes');
      const { connection } = shop.models;
      Note = connection.model('Note', new connection.base.Schema({ _id: Number, text: Object }), 'notes');
    });
    after(() => shop.close());

    const seeded = () => ({ notes: IDS.map((_id) => ({ _id })) });
    const describeError = (error) => [error.name, error.code];
    async function outcomeOf(run) {
      const { behaviour, queries } = await shop.observe(() => run().catch(describeError), seeded());
      return { behaviour, queries };
    }

    /** `write(writes, id)` is to make the plain write when it gets no `writes`. */
    async function assertSameInTurn(write) {
      const loop = async (writes?) => {
        try {
          for (const id of IDS) await write(writes, id);
        } finally {
          await writes?.send();
        }
      };
      const [original, batched] = [await outcomeOf(loop), await outcomeOf(() => loop(bulkWrites()))];
      assert.equal(batched.behaviour, original.behaviour);
      return batched;
    }

    async function assertSameTogether(write) {
      const all = (writes?) =>
        Promise.all(IDS.map(async (id) => write(writes, id)).map((one) => one.then(() => 'made', describeError)));
      const original = await outcomeOf(all);
      for (const writes of [concurrentWrites(), sharedWrites])
        assert.equal((await outcomeOf(() => all(writes))).behaviour, original.behaviour);
    }

    const byDriver = (writes, collection = notes) => (writes ? collectionInBulk(writes, collection) : collection);
    const byMongoose = (writes, query) => (writes ? inBulk(writes, query) : query);

    for (const [name, make] of Object.entries(UNENCODABLE)) {
      test(`${name} fails its own write and no other`, async () => {
        const write = (writes, _id) =>
          byDriver(writes).updateOne({ _id }, { $set: { text: _id === 2 ? make() : 'new' } });
        assert.match((await assertSameInTurn(write)).behaviour, /Error.*"_id":1,"text":"new"},{"_id":2},{"_id":3}/);
        await assertSameTogether(write);
      });
    }

    test('a query or a new document of Mongoose that cannot be encoded fails alone', async () => {
      const textOf = (id) => ({ [id === 2 ? 'a\0b' : 'ab']: 1 });
      const update = (writes, _id) => byMongoose(writes, Note.updateOne({ _id }, { text: textOf(_id) }));
      const create = (writes, id) =>
        (writes ? modelInBulk(writes, Note) : Note).create({ _id: id + 9, text: textOf(id) });
      assert.match((await assertSameInTurn(update)).behaviour, /Error/);
      assert.match((await assertSameInTurn(create)).behaviour, /Error.*"_id":10/);
      await assertSameTogether(update);
    });

    test('a write whose options the server will not parse fails alone', async () => {
      const write = (writes, _id) =>
        byDriver(writes).updateOne(
          { _id },
          { $set: { text: 1 } },
          { collation: _id === 2 ? 'none' : { locale: 'en' } },
        );
      assert.match((await assertSameInTurn(write)).behaviour, /MongoServerError/);
      await assertSameTogether(write);
    });

    test('an update that the driver will not take fails alone', async () => {
      const lenient = shop.db.collection('notes', { ignoreUndefined: true });
      const write = (writes, _id) =>
        byDriver(writes, lenient).updateOne({ _id }, { $set: _id === 2 ? undefined : { text: 1 } });
      await assertSameInTurn(write);
      await assertSameTogether(write);
    });

    test('a write may ask for the metadata of its result', async () => {
      const options = { includeResultMetadata: true };
      await assertSameInTurn((writes, _id) => byMongoose(writes, Note.findOneAndUpdate({ _id }, { text: 1 }, options)));
    });

    test('a document of an unknown kind is not created', async () => {
      const { Schema } = Note.base;
      const Kinded = Note.db.model('Kinded', new Schema({ _id: Number }, { discriminatorKey: 'kind' }), 'notes');
      Kinded.discriminator('Memo', new Schema({ _id: Number }));
      const create = (writes, id) =>
        (writes ? modelInBulk(writes, Kinded) : Kinded).create({ _id: id + 9, kind: id === 2 ? 'Unheard' : 'Memo' });
      assert.match((await assertSameInTurn(create)).behaviour, /MongooseError/);
    });

    test('a document knows that it has been deleted', async () => {
      await assertSameInTurn(async (writes, id) => {
        const note = Note.hydrate({ _id: id });
        await (writes ? documentInBulk(writes, note) : note).deleteOne();
        assert.equal(note.$isDeleted(), major > 6);
      });
    });

    test('writes whose transaction is aborted before they are sent are not made outside it', async () => {
      await shop.observe(async () => undefined, seeded());
      const [session, writes] = [await Note.startSession(), concurrentWrites()];
      const collection = Note.db.db.collection('notes');
      session.startTransaction();
      const started = IDS.map((_id) => byDriver(writes, collection).deleteOne({ _id }, { session }));
      await session.abortTransaction();
      const outcomes = await Promise.allSettled(started);
      await session.endSession();
      assert.deepEqual([await notes.countDocuments(), outcomes[0].status], [5, 'rejected']);
    });

    test('nothing is sent after the write that ends a transaction', async () => {
      const session = await Note.startSession();
      const [collection, writes] = [Note.db.db.collection('notes'), concurrentWrites()];
      const update = (_id) =>
        byDriver(writes, collection).updateOne({ _id }, { $set: _id === 1 ? { _id: 9 } : { text: 1 } }, { session });
      session.startTransaction();
      const { queries } = await outcomeOf(() => Promise.all(IDS.map(update)));
      await session.endSession();
      assert.equal(queries, 1);
    });

    test('writes that are too large for one command go in several', async () => {
      const text = 'x'.repeat(3_000_000);
      const { queries } = await assertSameInTurn((writes, _id) => byDriver(writes).deleteOne({ _id, text }));
      assert.equal(queries, 3);
    });

    test('under a write concern that cannot be met, the first write is stored and raises its error', async (t) => {
      const writeConcern = { w: 2, wtimeoutMS: 50 };
      const strict = shop.db.collection('notes', { writeConcern });
      const other = Note.base.createConnection(`${process.env.SHOP_URI}&w=2&wtimeoutMS=50`, { autoCreate: false });
      t.after(() => other.close());
      const Strict = (await other.asPromise()).model('Note', Note.schema, 'notes');
      for (const write of [
        (writes, _id) => byDriver(writes, strict).updateOne({ _id }, { $set: { text: 1 } }),
        (writes, _id) => byDriver(writes).updateOne({ _id }, { $set: { text: 1 } }, { writeConcern }),
        (writes, _id) => byMongoose(writes, Note.updateOne({ _id }, { text: 1 }, { writeConcern })),
        (writes, _id) => byMongoose(writes, Strict.updateOne({ _id }, { text: 1 })),
      ]) {
        const { behaviour } = await assertSameInTurn(write);
        assert.match(behaviour, /MongoWriteConcernError.*"_id":0,"text":1},{"_id":1}/);
      }
    });

    test('a majority with no timeout is batched', async () => {
      const options = { writeConcern: { w: 'majority' } };
      const write = (writes, _id) => byMongoose(writes, Note.updateOne({ _id }, { text: 1 }, options));
      assert.equal((await assertSameInTurn(write)).queries, 1);
    });

    test("a write that waits for a transaction's lock holds up neither it nor another loop", async () => {
      for (const writesOfLoop of [concurrentWrites, () => sharedWrites]) {
        await shop.observe(async () => undefined, seeded());
        const loop = (ids, session?, writes = writesOfLoop()) =>
          Promise.all(ids.map((_id) => inBulk(writes, Note.updateOne({ _id }, { text: 'new' }, { session })).exec()));
        const session = await Note.startSession();
        session.startTransaction();
        await Note.updateOne({ _id: 0 }, { text: 'locked' }, { session });
        const blocked = loop([0, 1]);
        const inside = loop([2, 3], session);
        await Promise.resolve();
        await Promise.all([inside, loop([4, 5])]);
        // Had they waited, the server would have aborted the transaction, and this would throw.
        await session.commitTransaction();
        await Promise.all([blocked, session.endSession()]);
        assert.equal(await notes.countDocuments({ text: 'new' }), 5);
      }
    });

    test('a conflict in a transaction keeps the label by which it is retried', async () => {
      await shop.observe(async () => undefined, seeded());
      const sessions = [await Note.startSession(), await Note.startSession()];
      for (const session of sessions) session.startTransaction();
      await Note.updateOne({ _id: 1 }, { text: 'first' }, { session: sessions[0] });
      const writes = bulkWrites();
      for (const _id of IDS) await inBulk(writes, Note.updateOne({ _id }, { text: 2 }, { session: sessions[1] }));
      await assert.rejects(
        writes.send(),
        (error) => error.name === 'MongoServerError' && error.hasErrorLabel('TransientTransactionError'),
      );
      for (const session of sessions) await session.endSession();
    });

    test("another caller's write to the same document is not taken for a save's, and nothing stays behind", async () => {
      await shop.observe(async () => undefined, seeded());
      const [note, writes] = [await Note.findById(1), bulkWrites()];
      const fields = Object.keys(Note.collection);
      const [other] = await Promise.all([
        Promise.resolve().then(() => Note.collection.updateOne({ _id: 1, absent: true }, { $set: { text: 1 } })),
        documentInBulk(writes, note.set('text', 'saved')).save(),
      ]);
      assert.deepEqual([other.matchedCount, await notes.countDocuments({ text: 'saved' })], [0, 0]);
      await writes.send();
      assert.deepEqual([await notes.countDocuments({ text: 'saved' }), Object.keys(Note.collection)], [1, fields]);
    });
  });
}
