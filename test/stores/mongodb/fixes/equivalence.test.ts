// Generates loops and data, runs the original and the fixed code against a real database, and compares them.
import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import fc from 'fast-check';
import { startMongod } from '../../../../scripts/lib/mongod';
import { hexId, route, shopData, store } from '../../../support/shop';
import { fixSources } from '../../../support/sources';
import { versions } from '../../../support/versions';
import { openWorkshop } from '../../../support/workshop';

const SEED = Number(process.env.SEED ?? 20261221);
const RUNS = Number(process.env.RUNS ?? 40);

const READS = [
  `Customer.findById(order.customer)`,
  `Customer.findById(order.customerId).select('name -_id').lean()`,
  `Customer.findById(order.customer).select('-email').exec()`,
  `Customer.findById(order.customer).orFail()`,
  `Customer.findById(order.customer).orFail(() => new Error(String(order.rank)))`,
  `Customer.findById(order.customer).populate('region', 'name')`,
  `Customer.findById(order.customer).populate({ path: 'region', populate: 'parent' }).populate('likes').lean()`,
  `Customer.findOne({ _id: order.customer, active: true })`,
  `Customer.findOne({ email: order.email }).sort('-rank').select('name')`,
  `Customer.findOne().where('email').equals(order.email).sort('rank').lean()`,
  `Customer.findOne({ email: order.email }).sort('rank').collation({ locale: 'en', strength: 2 })`,
  `Customer.find({ likes: order.products[0] }).sort('rank').select('name').lean()`,
  `Customer.find({ $or: [{ _id: order.customer }, { _id: order.agent }] }).sort('rank')`,
  `Product.find({ _id: { $in: order.products } })`,
  `Product.find({ code: order.code }).sort('name').lean()`,
  `Review.find({ order: order._id }).sort('-rank').skip(1).limit(2)`,
  `Review.find({ order: order._id }).sort('rank').populate('customer', 'name')`,
  `Review.exists({ order: order._id, customer: order.customer })`,
  `Review.countDocuments({ order: order._id, rank: { $gt: 1 } })`,
  `Order.countDocuments({ customerId: order.customer })`,
  `Review.countDocuments({ rank: { $lt: order.rank } })`,
  `Customer.countDocuments({ likes: { $in: order.products } })`,
  `Review.aggregate([{ $match: { order: order._id } }, { $group: { _id: null, top: { $max: '$rank' } } }])`,
  `db.collection('customers').findOne({ _id: order.customer }, { projection: { email: 0, _id: 0 } })`,
  `db.collection('customers').findOne({ _id: new ObjectId(order.customerId ?? '') })`,
  `db.collection('products').findOne({ code: order.code }, { sort: { name: 1 } })`,
  `db.collection('products').find({ code: order.code }).sort({ name: -1 }).project({ name: 1 }).toArray()`,
  `db.collection('customers').countDocuments({ email: order.email })`,
  `db.collection('reviews').aggregate([{ $match: { order: order._id } }, { $count: 'n' }]).toArray()`,
];

// Each changes the result it got, which must not show in another row's.
const USE = `const use = (found) => { const text = JSON.stringify(found); if (found?.name) found.name += '!'; found?.pop?.(); return text; };`;

const LOOPS: ((read: string) => string)[] = [
  (read) => `let order;\nfor (order of orders) out.push(use(await ${read}));`,
  (read) =>
    `let i = 0;\nwhile (i < orders.length) {\n  const order = orders[i];\n  out.push(use(await ${read}));\n  i++;\n}`,
  (read) => `for (const order of orders) out.push(use(await ${read}));`,
  (read) =>
    `for (const order of orders) {\n  try {\n    out.push(use(await ${read}));\n  } catch (error) {\n    out.push(error.message);\n  }\n}`,
  (read) => `for (const order of new Set(orders)) {\n  if (!order.paid) continue;\n  out.push(use(await ${read}));\n}`,
  (read) => `for (let i = 1; i < orders.length; i++) {\n  const order = orders[i];\n  out.push(use(await ${read}));\n}`,
  (read) => `for (const at in orders) {\n  const order = orders[at];\n  out.push(use(await ${read}));\n}`,
  (read) => `for (const [at, order] of orders.entries()) out.push([at, use(await ${read})]);`,
  (read) => `for (const { order } of orders.map((order) => ({ order }))) out.push(use(await ${read}));`,
  (read) =>
    `for (const half of [...[orders.slice(0, 3), orders.slice(3)]]) for (const order of half) out.push(use(await ${read}));`,
  (read) => `for await (const order of Order.find().sort('rank').lean().cursor()) out.push(use(await ${read}));`,
  (read) => `await Order.find().sort('rank').lean().cursor().eachAsync(async (order) => out.push(use(await ${read})));`,
  (read) =>
    `const cursor = Order.find().sort('rank').lean().cursor();\nfor (let order = await cursor.next(); order != null; order = await cursor.next()) out.push(use(await ${read}));`,
  (read) =>
    `const cursor = db.collection('orders').find().sort({ rank: 1 });\nlet order;\nwhile ((order = await cursor.next())) out.push(use(await ${read}));`,
  (read) =>
    `const cursor = db.collection('orders').find().sort({ rank: 1 });\ntry {\n  while (await cursor.hasNext()) {\n    const order = await cursor.next();\n    out.push(use(await ${read}));\n  }\n} finally {\n  await cursor.close();\n}`,
  (read) =>
    `const all = await Promise.allSettled(orders.map(async (order) => ${read}));\nout.push(all.map((one) => one.reason?.message ?? use(one.value)));`,
  (read) =>
    `const pending = [];\nfor (const order of orders) pending.push((async () => ${read})().then(use, (error) => error.message));\nout.push(await Promise.all(pending));`,
  (read) =>
    `await orders.reduce((done, order) => done.then(async () => out.push(use(await ${read}))), Promise.resolve());`,
  (read) =>
    `async function load(order) {\n  return use(await ${read});\n}\nfor (const row of orders) out.push(await load(row));`,
  (read) =>
    `const shop = { load: async (order) => use(await ${read}) };\nout.push(await Promise.all(orders.map((row) => shop.load(row).catch((error) => error.message))));`,
];

const CHAINS = [
  `order.reviews = await Review.find({ order: order._id }).lean();\nfor (const review of order.reviews) review.by = await Customer.findById(review.customer);\nout.push(order);`,
  `order.customer = await Customer.findById(order.customer);\nout.push(await Region.findById(order.customer.region));`,
  `const [{ region }] = await Promise.all([Customer.findById(order.customer)]);\nout.push(await Region.findById(region));`,
  `const customer = order.paid ? await Customer.findById(order.agent) : null;\nif (customer) out.push(await Product.find({ _id: { $in: customer?.likes ?? [] } }));`,
  `const reviews = await Review.find({ order: order._id });\nfor (let i = 0; i < reviews.length; i++) out.push(await Customer.findById(String(reviews[i].customer)));`,
  `const reviews = await Review.find({ order: order._id });\nif (reviews.length) out.push(await Customer.find({ _id: { $in: reviews.map((review) => review.customer) } }));`,
  `const customer = await Customer.findById(order.customer);\nout.push(await customer.populate('likes', 'name'));`,
];

const WRITES = [
  `Product.updateOne({ code: order.code }, { $inc: { stock: -order.rank } })`,
  `Customer.updateMany({ _id: order.customerId }, { $push: { likes: order._id } })`,
  `Customer.findByIdAndUpdate(order.customer, { rank: order.rank + 100 })`,
  `Customer.updateOne({ email: order.email ?? '' }, { $inc: { rank: 1 } }, { upsert: true })`,
  `Order.updateOne({ _id: order._id }, [{ $set: { code: '$rank' } }], { updatePipeline: true })`,
  `Review.deleteMany({ order: order._id })`,
  `Review.findOneAndDelete({ _id: order.agent })`,
  `Product.create({ name: order.email, stock: order.rank })`,
  `new Product({ _id: order.customer, name: 'Gift' }).save()`,
  `db.collection('regions').insertOne({ _id: order.code, name: order.email })`,
  `db.collection('products').updateOne({ code: order.code }, { $inc: { code: 1 } })`,
  `db.collection('customers').deleteOne({ _id: order.customer })`,
];

const WRITE_LOOPS: ((write: string) => string)[] = [
  (write) => `for (const order of orders) await ${write};`,
  (write) =>
    `for (const order of orders) {\n  if (!order.paid) continue;\n  const size = order.products[0].toString().length;\n  await ${write};\n  out.push(size);\n}`,
  (write) =>
    `for (let i = orders.length - 1; i >= 0; i--) {\n  const order = orders[i];\n  await ${write};\n  if (i === 2) break;\n}`,
];

/** Duplicate, dangling, null, missing, malformed and mixed-type keys. */
function damage({ ObjectId, Decimal128, Long }) {
  const ids = (kind) => fc.constantFrom(0, 1, 999).map((n) => new ObjectId(hexId(kind, n)));
  const missing = fc.constantFrom(null, undefined);
  const codes = fc.constantFrom(
    1,
    '1',
    1.5,
    true,
    null,
    undefined,
    Long.fromNumber(2),
    Decimal128.fromString('3.0'),
    [1, 2],
    { $gt: 4 },
    /^1/,
    new Date(1),
  );
  const emails = fc.constantFrom('c1@shop.test', 'C1@SHOP.TEST', 'c.1@shop.test', '', null, undefined);
  const change = (collection, field, value) =>
    fc.record({ collection: fc.constant(collection), at: fc.nat(5), field: fc.constant(field), value });
  const changes = [
    change('orders', 'customer', fc.oneof(ids(3), missing, fc.constantFrom(hexId(3, 1), 'nonsense'))),
    change(
      'orders',
      'customerId',
      fc.constantFrom(hexId(3, 1).toUpperCase(), hexId(3, 999), 'nonsense', null, undefined),
    ),
    change('orders', 'email', emails),
    change('orders', 'code', codes),
    change('orders', 'products', fc.array(fc.oneof(ids(2), fc.constant(null)), { maxLength: 4 })),
    change('customers', 'email', emails),
    change('customers', 'region', fc.oneof(ids(1), missing)),
    change('customers', 'likes', fc.array(ids(2), { maxLength: 3 })),
    change(
      'products',
      'code',
      codes.filter((code) => !(code instanceof RegExp) && !Object.hasOwn(Object(code), '$gt')),
    ),
    change('reviews', 'order', fc.oneof(ids(4), missing)),
  ];
  return fc.array(fc.oneof(...changes), { minLength: 4, maxLength: 24, size: 'max' });
}

let mongod;
before(async () => (mongod = await startMongod()));
after(() => mongod.stop());

for (const major of versions([6, 7, 8, 9])) {
  describe(`Mongoose ${major}`, () => {
    let shop;
    before(async () => (shop = await openWorkshop(major, mongod.uri)));
    after(() => shop.close());

    const orderly = () => shopData(shop.mongodb.ObjectId, 8);
    function damaged(changes) {
      const data = orderly();
      for (const { collection, at, field, value } of changes) {
        if (value === undefined) delete data[collection][at][field];
        else data[collection][at][field] = value;
      }
      return data;
    }

    async function compare(body, data, reseed) {
      const original = { 'route.js': route(`${USE}\n${body}`) };
      const { files, reasons } = fixSources(original);
      assert.deepEqual(reasons, [], body);
      const was = await shop.observe(shop.loadRoute(original), data, { reseed });
      const is = await shop.observe(shop.loadRoute(files), data, { reseed });
      assert.equal(is.behaviour, was.behaviour, files['route.js']);
      return { was, is, code: files['route.js'] };
    }

    test('every read and every loop takes one round trip per collection and level', async () => {
      await store(shop.db, orderly());
      for (const [at, read] of READS.entries()) {
        const { is, code } = await compare(LOOPS[(at + major) % LOOPS.length](read), {}, false);
        const levels = read.match(/populate/g)?.length ?? 0;
        assert.equal(is.outcome.error, undefined);
        assert.equal(is.queries, (code.includes('cursor') ? 3 : 2) + levels, code);
      }
    });

    test('each level of a chain takes one round trip', async () => {
      await store(shop.db, orderly());
      for (const chain of CHAINS) {
        const { is, code } = await compare(`for (const order of orders) {\n${chain}\n}`, {}, false);
        assert.deepEqual([is.outcome.error, is.queries], [undefined, 3], code);
      }
    });

    test('a filter that is built in steps takes one round trip for each of its forms', async () => {
      await store(shop.db, orderly());
      const body = `for (const order of orders) {
  const filter = { order: order._id };
  filter.customer = order.customer;
  if (order.paid) filter.rank = { $gt: 2 };
  out.push(await Review.find(filter).sort('rank'));
}`;
      assert.equal((await compare(body, {}, false)).is.queries, 3);
    });

    test('reads give the same answers and errors on damaged data', async () => {
      const programs = fc.array(
        fc.tuple(fc.constantFrom(...LOOPS), fc.constantFrom(...READS)).map(([loop, read]) => loop(read)),
        { minLength: 3, maxLength: 3 },
      );
      const property = fc.asyncProperty(programs, damage(shop.mongodb), async (bodies, changes) => {
        await store(shop.db, damaged(changes));
        for (const body of bodies) await compare(body, {}, false);
      });
      await fc.assert(property, { seed: SEED + major, numRuns: RUNS, endOnFailure: true });
    });

    test('every write takes one round trip', async () => {
      for (const [at, write] of WRITES.entries()) {
        const data = orderly();
        for (const order of data.orders) order.customer = new shop.mongodb.ObjectId(hexId(3, order.rank));
        const { is, code } = await compare(WRITE_LOOPS[at % WRITE_LOOPS.length](write), data, true);
        assert.equal(is.outcome.error, undefined);
        assert.equal(is.queries, 2, code);
      }
    });

    test('a read and a write of different collections in one loop are both batched', async () => {
      const body =
        'for (const order of orders) {\n  const { rank } = await Customer.findById(order.customer);\n  await Order.updateOne({ _id: order._id }, { code: rank });\n}';
      assert.equal((await compare(body, orderly(), true)).is.queries, 3);
      const { is } = await compare(
        body,
        damaged([{ collection: 'orders', at: 4, field: 'customer', value: null }]),
        true,
      );
      assert.match(is.outcome.error, /TypeError/);
    });

    test('an inserted object gets its id at once, and is stored as it was in its turn', async () => {
      const body = `const size = {};
for (const order of orders) {
  size.value = order.rank;
  const region = { size };
  await db.collection('regions').insertOne(region);
  out.push(region._id);
}`;
      // Older drivers choose an id only as they send the document.
      assert.equal((await compare(body, orderly(), true)).is.queries, major < 8 ? 9 : 2);
    });

    test('saves of fetched rows are one bulk write, and a later save is not lost', async () => {
      const saving = (change) => `const all = await Product.find().sort('code');
for (const product of all) {
  ${change};
  await product.save();
}
await all[0].set('stock', 99).save();`;
      assert.equal((await compare(saving('product.stock -= product.code + 1'), orderly(), true)).is.queries, 4);
      const { is } = await compare(saving(`product.name = product.code === 5 ? '' : 'Renamed'`), orderly(), true);
      assert.match(is.outcome.error, /ValidationError/);
    });

    test("a document's own updateOne and deleteOne are one bulk write", async () => {
      for (const write of ['updateOne({ $inc: { stock: product.code } })', 'deleteOne()']) {
        const body = `for (const product of await Product.find({ code: { $gt: 1 } })) await product.${write};`;
        assert.equal((await compare(body, orderly(), true)).is.queries, 3, write);
      }
    });

    test('saves that check a version are made one by one', async () => {
      const body = `for (const customer of await Customer.find()) {\n  customer.likes = [];\n  await customer.save();\n}`;
      const data = orderly();
      for (const customer of data.customers) customer.__v = 3;
      const { was, is } = await compare(body, data, true);
      assert.equal(is.queries, was.queries);
    });

    test('writes leave the same data and raise the same errors on damaged data', async () => {
      const property = fc.asyncProperty(
        fc.constantFrom(...WRITE_LOOPS),
        fc.constantFrom(...WRITES),
        damage(shop.mongodb),
        async (loop, write, changes) => {
          await compare(loop(write), damaged(changes), true);
        },
      );
      await fc.assert(property, { seed: SEED + major, numRuns: RUNS, endOnFailure: true });
    });
  });
}
