// The loops of code in production: run before and after their fix against a real database, on orderly and rough data.
import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { startMongod } from '../../../../scripts/lib/mongod';
import { route, shopData } from '../../../support/shop';
import { fixAsPreferred, fixSources } from '../../../support/sources';
import { versions } from '../../../support/versions';
import { openWorkshop } from '../../../support/workshop';

const each = (body: string) => `for (const order of orders) {\n${body.replace(/^/gm, '  ')}\n}`;
const find = 'await Customer.findById(order.customer)';
const MAP_LIMIT = `async function mapLimit(rows, limit, work) {
  const results = [];
  let next = 0;
  const worker = async () => {
    while (next < rows.length) {
      const at = next++;
      results[at] = await work(rows[at]);
    }
  };
  await Promise.all(Array.from({ length: limit }, worker));
  return results;
}`;

/** Each with the queries that are left on orderly data, that of the orders included. */
const READS: Record<string, [body: string, queries: number]> = {
  distinct: [each(`out.push(await Review.distinct('customer', { order: order._id }));`), 2],
  'distinct of a list, as a modifier': [
    each(`out.push(await Customer.find({ email: order.email }).distinct('likes'));`),
    2,
  ],
  "the driver's distinct": [
    each(`out.push(await db.collection('reviews').distinct('rank', { order: order._id }));`),
    2,
  ],
  'a reused filter': [
    `const filter = { rank: { $gt: 1 } };\n${each('filter.order = order._id;\nout.push(await Review.countDocuments(filter));')}`,
    2,
  ],
  'a key of the row and an id that was found': [
    each(
      `const customer = ${find};\nif (customer) out.push(await Review.exists({ order: order._id, customer: customer._id }));`,
    ),
    3,
  ],
  'a key of the row and a field that was found': [
    each(
      `const customer = ${find};\nout.push(await Review.countDocuments({ order: order._id, rank: customer?.rank }));`,
    ),
    3,
  ],
  'a cursor built in steps': [
    `async function get(kind, id, fields) {
  let cursor = db.collection(kind).find({ _id: id }).limit(1);
  if (fields) cursor = cursor.project(fields);
  return (await cursor.toArray())[0];
}\n${each(`out.push(await get('customers', order.customer, { name: 1 }));`)}`,
    2,
  ],
  'a query built in steps': [
    each(`const query = Review.find({ order: order._id });\nquery.sort('-rank');\nout.push(await query.lean());`),
    2,
  ],
  'a collection that is a parameter': [
    `const get = (kind, id) => db.collection(kind).findOne({ _id: id });
const note = (kind, name) => db.collection(kind).updateMany({ name: { $in: [name] } }, { $set: { seen: true } });
${each(`out.push(await get('customers', order.customer));\n// roundtrip-ignore write-loop: for one row\nif (order.rank === 2) await note('regions', 'Region 1');`)}`,
    3,
  ],
  "the app's own map with a limit": [`${MAP_LIMIT}\nout.push(await mapLimit(orders, 3, async (order) => ${find}));`, 2],
  'a function that a map with a limit is handed': [
    `${MAP_LIMIT}\nconst load = async (order) => ${find};\nout.push(await mapLimit(orders, 3, load));`,
    2,
  ],
  'a pool that takes its limit first': [
    `${MAP_LIMIT.replace('mapLimit(rows, limit', 'asyncPool(limit, rows')}\nout.push(await asyncPool(3, orders, async (order) => ${find}));`,
    2,
  ],
  'chunks that start together': [
    `const chunk = (rows, size) => Array.from({ length: Math.ceil(rows.length / size) }, (_, at) => rows.slice(at * size, at * size + size));
for (const part of chunk(orders, 3)) out.push(await Promise.all(part.map(async (order) => ${find})));`,
    2,
  ],
  'a limit for each document': [
    `Order.schema.virtual('reviews', { ref: 'Review', localField: '_id', foreignField: 'order' });
out.push(await Order.find().sort('rank').populate({ path: 'reviews', options: { sort: { rank: -1 } }, perDocumentLimit: 1 }).lean());`,
    3,
  ],
};

const take = `const product = await Product.findOne({ code: order.rank % 3 });\nif (!product) continue;`;
const WRITES: typeof READS = {
  'read, change, save': [each(`${take}\nproduct.stock -= 1;\nawait product.save();\nout.push(product);`), 3],
  'a change that is not saved': [
    each(`${take}\nproduct.stock -= 1;\nif (order.paid) await product.save();\nout.push(product.stock);`),
    3,
  ],
  'a throw between saves': [
    each(`${take}\nproduct.stock -= 4;\nif (product.stock < 0) throw new Error(product.name);\nawait product.save();`),
    3,
  ],
  'a read and an increment': [
    each(`${take}\nawait Product.updateOne({ _id: product._id }, { $inc: { stock: -1 } });\nout.push(product.stock);`),
    3,
  ],
  'a save that changes the key': [
    each(`${take}\nproduct.code = 2;\nawait product.save();\nout.push(product.name);`),
    Infinity,
  ],
  'a save that adds to a list': [
    each(
      `const customer = ${find};\nif (!customer) continue;\ncustomer.likes.push(order._id);\nawait customer.save();\nout.push(customer);`,
    ),
    Infinity,
  ],
  'an answer that is sent from the loop': [
    `const answer = new (require('node:events'))().on('sent', () => out.push(db.collection('products').countDocuments({ stock: 9 })));
const buy = async () => {\n${each(`${take}\nif (product.stock < 8) return answer.emit('sent');\nproduct.stock -= 1;\nawait product.save();`)}\n};
await buy();\nout.push(await out.pop());`,
    4,
  ],
  'find or create': [
    each(
      `let region = await Region.findOne({ name: \`Area \${order.rank % 3}\` });\nif (!region) region = await Region.create({ name: \`Area \${order.rank % 3}\` });\nout.push(region);`,
    ),
    3,
  ],
  'a save with no change, of a document that an earlier turn made': [
    each(`let product = await Product.findOne({ code: 100 + (order.rank % 2) });
if (!product) product = new Product({ code: 100 + (order.rank % 2), name: 'New', stock: 0 });
product.stock += Number(order.rank > 3);
await product.save();
out.push(product);`),
    Infinity,
  ],
  'a projection that hides the key, with a key that is null': [
    `const fields = { stock: 1 };\n${each('const product = await Product.findOne({ code: order.rank || null }, fields);\nif (!product) continue;\nproduct.stock = order.rank;\nawait product.save();')}`,
    Infinity,
  ],
  "the driver's find or create": [
    each(
      `const name = order.email;\nconst known = await db.collection('regions').findOne({ name });\nif (!known) await db.collection('regions').insertOne({ _id: order.rank, name });\nout.push(known);`,
    ),
    3,
  ],
  'a sum of counts': [
    `let total = 0;\n${each('const { modifiedCount } = await Customer.updateMany({ _id: order.customerId }, { active: true });\ntotal += modifiedCount;')}\nout.push(total);`,
    2,
  ],
  'a tally of the writes that changed something': [
    `let changed = 0;\n${each('const result = await Customer.updateOne({ _id: order.customerId }, { active: true });\nif (result.modifiedCount > 0) changed++;')}\nout.push(changed);`,
    2,
  ],
  "a sum of a repository's counts": [
    `const reviews = { async clear(order) {\n  const result = await db.collection('reviews').deleteMany({ order });\n  return result.deletedCount;\n} };
let total = 0;\n${each('total += await reviews.clear(order._id);')}\nout.push(total, await reviews.clear(null));`,
    3,
  ],
  'a result that one caller drops and another reads': [
    `const rate = (id, rank) => Customer.updateOne({ _id: id }, { rank });\n${each('await rate(order.customerId, 50);')}\nout.push((await rate(orders[0].customer, 7)).modifiedCount);`,
    3,
  ],
  'a result that callers who start together drop': [
    `const rate = async (id, rank) => (await Review.updateMany({ order: id }, { rank })).matchedCount > 0;
await Promise.all(orders.map((order) => rate(order._id, 50)));\nout.push(await rate(orders[0]._id, 7));`,
    3,
  ],
  'inserts in a transaction': [
    `const session = await connection.startSession();
await session.withTransaction(async () => {\n${each('await Region.create([{ name: order.email }], { session });')}\n});
await session.endSession();`,
    3,
  ],
  'a created document that is kept': [each(`out.push((await Region.create({ name: order.email })).name);`), 2],
  'a cascade with a write that may fail': [
    each(
      `await Review.deleteMany({ order: order._id });\nawait db.collection('products').updateOne({ name: \`Product \${order.rank}\` }, { $inc: { code: 1 } });\nawait Order.deleteOne({ _id: order._id });`,
    ),
    4,
  ],
  'writes in two branches': [
    each(
      `if (order.rank < 4) await Region.create({ name: order.email });\nelse await Customer.updateOne({ _id: order.agent }, { rank: 0 });`,
    ),
    3,
  ],
  'promises that are awaited after a loop that waits': [
    `const pending = [];\n${each(`await null;\npending.push(Review.deleteMany({ order: order._id }));`)}\nawait Promise.all(pending);`,
    2,
  ],
};

let mongod;
before(async () => (mongod = await startMongod({ replicaSet: true })));
after(() => mongod.stop());

for (const major of versions([6, 7, 8, 9])) {
  describe(`Mongoose ${major}`, () => {
    let shop;
    before(async () => (shop = await openWorkshop(major, mongod.uri)));
    after(() => shop.close());

    const orderly = () => shopData(shop.mongodb.ObjectId, 8);
    function rough() {
      const data: Record<string, Record<string, unknown>[]> = orderly();
      Object.assign(data.orders[1], { customer: null, email: 'C2@SHOP.TEST' });
      Object.assign(data.orders[6], { customerId: 'nonsense' });
      Object.assign(data.products[1], { code: [1, 2] });
      Object.assign(data.products[5], { code: 'text' });
      Object.assign(data.reviews[2], { customer: null });
      delete data.orders[3].email;
      delete data.reviews[1].customer;
      data.customers[4].likes = [];
      return data;
    }

    async function compare(body: string, queries: number, fix = fixSources) {
      const original = { 'route.js': route(body) };
      const { files, reasons } = fix(original);
      assert.deepEqual(reasons, []);
      for (const data of [orderly, rough]) {
        const was = await shop.observe(shop.loadRoute(original), data());
        const is = await shop.observe(shop.loadRoute(files), data());
        assert.equal(is.behaviour, was.behaviour, files['route.js']);
        if (data === orderly && queries < Infinity) assert.equal(is.queries, queries, files['route.js']);
      }
      return files['route.js'];
    }

    for (const [name, [body, queries]] of Object.entries({ ...READS, ...WRITES })) {
      test(name, () => compare(body, queries));
    }

    test('a write that fails in a cascade leaves the same rows', async () => {
      const body = each(
        `await Review.deleteMany({ order: order._id });\nawait db.collection('regions').insertOne({ _id: order.rank % 5 });\nawait Order.deleteOne({ _id: order._id });`,
      );
      assert.match(await compare(body, 5), /cascadeWrites/);
    });

    test('a populated cursor gets a batch size', async () => {
      for (const ending of ['.cursor()', '']) {
        const body = `for await (const order of Order.find().sort('rank').populate('customer', 'name')${ending}) out.push(order.customer?.name);`;
        assert.match(await compare(body, 3, fixAsPreferred), /'name'\)\s*\.batchSize\(1000\)/);
      }
    });

    test('a query that its caller reads as a cursor still gives its rows', async () => {
      const body = `const reviewsOf = (order) => Review.find({ order }).sort('rank');
${each('out.push(await reviewsOf(order._id));')}
for await (const review of reviewsOf(orders[0]._id).cursor()) out.push(review);`;
      await compare(body, 3);
    });
  });
}
