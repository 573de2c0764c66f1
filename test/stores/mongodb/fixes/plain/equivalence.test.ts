// Generates schemas, loops and rough data, and runs the original and the preferred fix against a real database.
import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import fc from 'fast-check';
import { startMongod } from '../../../../../scripts/lib/mongod';
import { offerFixes } from '../../../../../src/refactor/fixes';
import { bodyOf, hexId, route, shopData, store } from '../../../../support/shop';
import { fixAsPreferred, KEYS_WERE_IDS, scanSources } from '../../../../support/sources';
import { versions } from '../../../../support/versions';
import { openWorkshop } from '../../../../support/workshop';

const SEED = Number(process.env.SEED ?? 20261224);
const RUNS = Number(process.env.RUNS ?? 40);

const ORDINARY = { email: 'String', rank: 'Number', options: '{}', more: '' };

/** All but the first few make a batch differ from the single queries, unless the edit sees it. */
const SCHEMAS = [
  {},
  { options: '{ timestamps: { currentTime: () => new Date(0) } }' },
  { rank: '{ type: Number, default: 7 }' },
  { more: `buyer.pre('save', async function () { this.name = 'Saved'; });` },
  { email: '{ type: String, unique: true, lowercase: true }' },
  { email: '{ type: String, unique: true, select: false }' },
  { rank: '{ type: Number, set: (rank) => rank + 1 }' },
  { rank: '{ type: Number, min: 3 }' },
  { options: `{ collation: { locale: 'en', strength: 2 } }` },
  { more: `buyer.pre('findOne', async function () { this.where({ active: true }); });` },
  {
    more: `buyer.pre(['find', 'distinct', 'updateMany', 'deleteMany'], async function () { this.where({ active: false }); });`,
  },
  { more: `buyer.pre('aggregate', async function () { this.match({ active: false }); });` },
  { more: `buyer.post('init', (one) => void (one.rank = 5));` },
  {
    more: `buyer.plugin((schema) => schema.pre(/^(count|update|delete)/, async function () { this.where({ active: true }); }));`,
  },
];

function modelsWith(variant) {
  const { email, rank, options, more } = { ...ORDINARY, ...variant };
  return `const { Schema } = require('mongoose');
const { connection } = require('./models');

const buyer = new Schema({
  name: String,
  email: ${email},
  rank: ${rank},
  active: Boolean,
  region: { type: Schema.Types.ObjectId, ref: 'Region' },
  likes: [{ type: Schema.Types.ObjectId, ref: 'Product' }],
}, ${options});
${more}
connection.deleteModel(/^Buyer$/);
exports.Buyer = connection.model('Buyer', buyer, 'customers');
`;
}

const ROWS = [`Order.find().sort('rank')`, `Order.find().sort('rank').lean()`, `Order.find({ rank: -1 })`];

const READS = [
  `Buyer.findById(order.customer)`,
  `Buyer.findById(order.customer).select('name').lean().exec()`,
  `Buyer.findById(order.agent, '-email')`,
  `Buyer.findById(order.customer).populate('region', 'name')`,
  `Buyer.findOne({ _id: order.customer, active: true, rank: { $gte: 1 } })`,
  `Buyer.exists({ _id: order.customer })`,
  `Buyer.findOne({ _id: order.customer, region: me.region })`,
  `Review.find({ order: order._id }).sort('-rank')`,
  `Review.find({ order: order._id, rank: { $in: [1, 2, 9] } }).sort('rank').lean()`,
  `Review.findOne({ order: order._id, customer: me._id }).sort('-rank')`,
  `Review.exists({ order: order._id, customer: me._id })`,
  `Review.countDocuments({ order: order._id, rank: { $gt: 1 } })`,
  `db.collection('customers').findOne({ _id: order.customer }, { projection: { email: 0 } })`,
  `db.collection('reviews').find({ order: order._id }).sort({ rank: -1 }).toArray()`,
  `db.collection('reviews').countDocuments({ order: order._id })`,
];

/** Plain or not, depending on the schema and on the rows. */
const OTHER_READS = [
  `order.email && Buyer.findOne({ email: order.email }).sort('rank')`,
  `Buyer.find({ rank: order.rank }).sort('_id')`,
  `Buyer.countDocuments({ region: order.agent })`,
  `Buyer.countDocuments({ _id: order.customer })`,
  `Buyer.findById(order.customerId)`,
  `Buyer.findById(order.customer).select('name -_id')`,
  `Buyer.findById(order.customer.toString())`,
];

const LOOPS: ((read: string) => string)[] = [
  (read) => `for (const order of orders) out.push(await ${read});`,
  (read) =>
    `for (const order of orders) {\n  if (!order.paid || order.rank === 2) continue;\n  const found = await ${read};\n  out.push({ found, rank: order.rank });\n}`,
  (read) =>
    `for (let i = 1; i < orders.length - 2; i++) {\n  const order = orders[i];\n  out.push([i, await ${read}]);\n}`,
  (read) => `for (const order of orders.filter((one) => one.rank > 1)) out.push((await ${read}) ? 'some' : 'none');`,
  (read) => `out.push(await Promise.all(orders.map((order) => ${read})));`,
  (read) =>
    `const all = await Promise.all(\n  orders.map(async (order) => {\n    const found = await ${read};\n    return { found };\n  }),\n);\nout.push(all);`,
  (read) => `for (const order of orders) out.push((await ${read}).toString().length > 0);`,
];

const OTHER_LOOPS: typeof LOOPS = [
  (read) => `for (const order of orders) if (order.paid && me?.name) out.push(await ${read});`,
  (read) =>
    `for (const order of orders) {\n  const found = await ${read};\n  if (found?.name) found.name += '!';\n  found?.pop?.();\n  out.push(found);\n}`,
  (read) =>
    `const mark = (found) => Object.assign(found ?? {}, { rank: out.length });\nfor (const order of orders) out.push(mark(await ${read}));`,
  (read) => `const seen = new Set();\nfor (const order of orders) seen.add(await ${read});\nout.push(seen.size);`,
  (read) =>
    `for (const order of orders) {\n  try {\n    out.push(await ${read});\n  } catch (error) {\n    out.push(error.message);\n  }\n}`,
  (read) => `for (const order of orders) {\n  out.push(await ${read});\n  orders[7].customer = orders[0].agent;\n}`,
  (read) => `for (const order of orders) {\n  out.push(await ${read});\n  if (order.rank === 3) break;\n}`,
  (read) =>
    `let started = 0;\nout.push(await Promise.all(orders.map(async (order) => {\n  started++;\n  return [await ${read}, started];\n})));`,
  (read) =>
    `const all = await Promise.allSettled(orders.map(async (order) => await ${read}));\nout.push(all.map((one) => one.reason?.message ?? one.value));`,
  (read) =>
    `async function load(order) {\n  const found = await ${read};\n  return { found };\n}\nfor (const row of orders) out.push(await load(row));\nout.push(await Promise.all(orders.map(load)).catch(String));`,
  (read) =>
    `const load = async (order, label) => [label, await ${read}];\nout.push(await Promise.all(orders.map((row) => load(row))));`,
];

const WHOLE_LOOPS = [
  `for (const order of orders) out.push(me ? await Review.exists({ order: order._id, customer: me._id }) : false);`,
  `for (const order of orders) {\n  const buyer = await Buyer.findById(order.customer);\n  out.push(await Region.findById(buyer.region));\n}`,
  `for (const order of orders) {\n  const buyer = await Buyer.findById(order.customer).lean();\n  for (const id of buyer?.likes ?? []) out.push(await Product.findById(id).select('name'));\n}`,
  `for (const order of orders) {\n  const reviews = await Review.find({ order: order._id }).sort('rank');\n  out.push(await Promise.all(reviews.map((review) => Buyer.findById(review.customer))));\n}`,
  `for (const { customer, agent } of orders) out.push([await Buyer.findById(customer), await Buyer.findById(agent)]);`,
  `for (const order of orders) for (const id of order.products) out.push((await Product.findById(id))?.name);`,
  `const ids = [...new Set(orders.map((order) => order.agent))];\nfor (const id of ids) out.push(await Buyer.findById(id));`,
  `await Promise.all(orders.map(async (order) => {\n  order.code = await Review.countDocuments({ order: order._id });\n}));\nout.push(orders);`,
  `async function nameOf(id) {\n  const buyer = await Buyer.findById(id);\n  return buyer?.name;\n}\nfor (const order of orders) out.push(await nameOf(order.customer));`,
  `async function label(order) {\n  return [order.rank, await Buyer.findById(order.agent)];\n}\nout.push(await Promise.all(orders.map(label)));`,
  `for (const order of orders) await order.populate('customer products', 'name');\nout.push(orders);`,
  `for (const order of orders) {\n  await order.populate({ path: 'agent' });\n  out.push(order.agent?.name);\n}`,
];

const WRITES = [
  `Review.deleteMany({ order: order._id })`,
  `Review.deleteMany({ customer: order.customer, rank: { $gt: 2 } })`,
  `Review.deleteOne({ customer: order.customer })`,
  `Buyer.findByIdAndDelete(order.customer)`,
  `Buyer.updateOne({ _id: order.customer }, { active: false })`,
  `Buyer.updateOne({ _id: order.customer }, { $inc: { rank: 1 } })`,
  `Buyer.updateOne({ _id: order.customer }, { $inc: { rank: -order.rank } })`,
  `Buyer.findByIdAndUpdate(order.agent, { name: \`Agent \${order.rank}\`, email: order.email })`,
  `Buyer.updateMany({ rank: order.rank }, { $push: { likes: order._id } })`,
  `Review.updateMany({ order: order._id }, { $inc: { rank: 10 } })`,
  `Buyer.create({ name: order.email, rank: order.rank, region: order.agent })`,
  `db.collection('reviews').insertOne({ order: order._id, note: \`For \${order.email}\`, rank: order.rank })`,
  `db.collection('customers').updateOne({ _id: order.customer }, { $set: { rank: order.rank } })`,
  `db.collection('customers').deleteOne({ _id: order.customer })`,
];

const OTHER_WRITES = [
  `Product.create({ name: order.email })`,
  `Buyer.updateOne({ _id: order.customerId }, { active: false })`,
  `Buyer.updateOne({ _id: order.customer }, { email: order.email })`,
  `Buyer.updateOne({ _id: order.customer }, { rank: order.email })`,
];

const WRITE_LOOPS: ((write: string) => string)[] = [
  (write) => `for (const order of orders) await ${write};`,
  (write) => `for (const order of orders) {\n  if (!order.paid) continue;\n  await ${write};\n}`,
  (write) =>
    `for (const order of orders) {\n  if (order.rank > 2 && order.email !== null) {\n    await ${write};\n  }\n}`,
  (write) => `for (let i = 2; i < orders.length; i++) {\n  const order = orders[i];\n  await ${write};\n}`,
];

/** Repeated, dangling, null and missing keys, and numbers of other types. Text that is no id stands where a String does. */
function damage({ ObjectId, Decimal128, Long }) {
  const ids = (kind) => fc.constantFrom(0, 1, 999).map((n) => new ObjectId(hexId(kind, n)));
  const missing = fc.constantFrom(null, undefined);
  const emails = fc.constantFrom('c1@shop.test', 'C1@SHOP.TEST', '', null, undefined);
  const change = (collection, field, value) =>
    fc.record({ collection: fc.constant(collection), at: fc.nat(5), field: fc.constant(field), value });
  const changes = [
    change('orders', 'customer', fc.oneof(ids(3), missing)),
    change('orders', 'agent', fc.oneof(ids(3), ids(1), missing)),
    change('orders', 'customerId', fc.constantFrom(hexId(3, 1).toUpperCase(), 'nonsense', null)),
    change('orders', 'email', emails),
    change('orders', 'rank', fc.oneof(missing, fc.constant(Long.fromNumber(2)))),
    change('orders', 'products', fc.oneof(fc.array(fc.oneof(ids(2), fc.constant(null)), { maxLength: 4 }), missing)),
    change('customers', 'email', emails),
    change('customers', 'rank', fc.constantFrom(1, Decimal128.fromString('3.0'), undefined)),
    change('customers', 'region', fc.oneof(ids(1), missing)),
    change('customers', 'likes', fc.oneof(fc.array(ids(2), { maxLength: 3 }), fc.constant(undefined))),
    change('reviews', 'order', fc.oneof(ids(4), missing)),
    change('reviews', 'customer', fc.oneof(ids(3), missing)),
  ];
  return fc.array(fc.oneof(...changes), { minLength: 4, maxLength: 20, size: 'max' });
}

let mongod;
before(async () => (mongod = await startMongod()));
after(() => mongod.stop());

for (const major of versions([6, 7, 8, 9])) {
  describe(`Mongoose ${major}`, () => {
    let shop;
    before(async () => (shop = await openWorkshop(major, mongod.uri)));
    after(() => shop.close());

    function dataWith(changes = []) {
      const data = shopData(shop.mongodb.ObjectId, 8);
      for (const { collection, at, field, value } of changes) {
        if (value === undefined) delete data[collection][at][field];
        else data[collection][at][field] = value;
      }
      return data;
    }

    async function compare(body, { rows = ROWS[0], schema = {}, data = undefined, who = 1 }) {
      const me = /\bme[.?]/.test(body) ? `const me = await Customer.findOne({ name: 'Customer ${who}' });\n` : '';
      const source = `const { Buyer } = require('./buyer');\n${route(me + body, rows.replace(`'rank'`, `'_id'`))}`;
      const original = { 'route.js': source, 'buyer.js': modelsWith(schema) };
      const { files, plan } = fixAsPreferred(original, KEYS_WERE_IDS);
      const observe = (variant) => shop.observe(shop.loadRoute(variant), data ?? {}, { reseed: data !== undefined });
      const [was, is] = [await observe(original), await observe(files)];
      const { project, findings } = scanSources(original);
      const reasons = findings
        .flatMap((finding) => offerFixes({ ...finding, ...KEYS_WERE_IDS }, project))
        .filter(({ kind }) => kind === 'plain');
      const code = [
        bodyOf(files['route.js']),
        JSON.stringify(schema),
        ...reasons.map(({ refusal }) => refusal?.reason),
      ].join('\n');
      // Mongoose 6 stores the version before the timestamps in `insertMany`, and after them in `create`.
      const inOneOrder = ({ behaviour }) =>
        behaviour.replace(/("__v":0),("createdAt":"[^"]+","updatedAt":"[^"]+")/g, '$2,$1');
      assert.equal(inOneOrder(is), inOneOrder(was), code);
      const isPlain = plan.applied.length > 0 && plan.applied.every(({ offer }) => offer.kind === 'plain');
      return { is, code, isPlain, extra: Number(me !== '') };
    }

    test('every kind of read is plain in every kind of loop, and takes one round trip per collection', async () => {
      await store(shop.db, dataWith());
      for (const [at, read] of READS.entries()) {
        // A filter that may throw is plain only where each turn starts with it.
        const loop = LOOPS[read.includes('me.') ? [0, 4, 5][(at + major) % 3] : (at + major) % LOOPS.length];
        const { is, code, isPlain, extra } = await compare(loop(read), { rows: ROWS[(at + major) % 2] });
        assert.deepEqual([isPlain, is.queries], [true, 2 + extra + Number(read.includes('populate'))], code);
      }
    });

    test('chains, nested loops, calls and populate are plain, with one round trip per level', async () => {
      await store(shop.db, dataWith());
      for (const body of WHOLE_LOOPS) {
        const { is, code, isPlain } = await compare(body, {});
        assert.deepEqual([isPlain, is.outcome.error, is.queries <= 3], [true, undefined, true], code);
      }
    });

    test('every kind of write is plain, and takes one round trip', async () => {
      for (const [at, write] of WRITES.entries()) {
        const { is, code, isPlain } = await compare(WRITE_LOOPS[(at + major) % WRITE_LOOPS.length](write), {
          rows: ROWS[at % 2],
          data: dataWith(),
        });
        assert.deepEqual([isPlain, is.outcome.error, is.queries], [true, undefined, 2], code);
      }
    });

    test('keys that outgrow a command make it fail, and never leave a row out', async () => {
      const data = dataWith();
      for (const [at, order] of data.orders.entries()) order.email = String(at).repeat(3_000_000);
      await store(shop.db, data);
      const loop =
        'for (const order of orders) if (order.email) out.push(await Customer.find({ email: order.email }));';
      const { files, plan } = fixAsPreferred({ 'route.js': route(loop) });
      const { outcome } = await shop.observe(shop.loadRoute(files), {}, { reseed: false });
      assert.deepEqual([plan.applied[0].offer.kind, Object.keys(outcome)], ['plain', ['error']]);
    });

    test('a missing number stops a bulk write at its row, with the earlier ones stored', async () => {
      const data = dataWith([{ collection: 'orders', at: 4, field: 'rank', value: undefined }]);
      const { is, isPlain } = await compare(WRITE_LOOPS[0](WRITES[6]), { data });
      assert.deepEqual([isPlain, JSON.parse(is.outcome.error)[0]], [true, 'CastError']);
    });

    const setting = () =>
      fc.record({
        rows: fc.constantFrom(...ROWS, ...ROWS.slice(0, 2)),
        schema: fc.oneof(fc.constant({}), fc.constantFrom(...SCHEMAS)),
        who: fc.constantFrom(1, 1, 99),
      });

    test('reads give the same answers and errors, whatever the schema and the data', async () => {
      const inLoop = fc.tuple(fc.constantFrom(...LOOPS, ...OTHER_LOOPS), fc.constantFrom(...READS, ...OTHER_READS));
      const program = fc.oneof(
        {
          weight: 3,
          arbitrary: inLoop.map(([loop, read]) =>
            loop(read.includes('&&') ? `(${read.replace('&& ', '&& await ')})` : read).replace(
              '(order) => (',
              'async $&',
            ),
          ),
        },
        { weight: 1, arbitrary: fc.constantFrom(...WHOLE_LOOPS) },
      );
      let plain = 0;
      const programs = fc.array(fc.tuple(program, setting()), { minLength: 3, maxLength: 3 });
      const property = fc.asyncProperty(programs, damage(shop.mongodb), async (all, changes) => {
        await store(shop.db, dataWith(changes));
        for (const [body, options] of all)
          plain += Number(
            (await compare(body, { ...options, ...(body.includes('order.populate') && { rows: ROWS[0] }) })).isPlain,
          );
      });
      await fc.assert(property, { seed: SEED + major, numRuns: RUNS, endOnFailure: true });
      assert.ok(plain > RUNS / 2, `only ${plain} edits were plain`);
    });

    test('writes leave the same data and raise the same errors, whatever the schema and the data', async () => {
      let plain = 0;
      const property = fc.asyncProperty(
        fc.constantFrom(...WRITE_LOOPS),
        fc.constantFrom(...WRITES, ...OTHER_WRITES),
        setting(),
        damage(shop.mongodb),
        async (loop, write, options, changes) => {
          plain += Number((await compare(loop(write), { ...options, data: dataWith(changes) })).isPlain);
        },
      );
      await fc.assert(property, { seed: SEED + major, numRuns: RUNS, endOnFailure: true });
      assert.ok(plain > RUNS / 4, `only ${plain} edits were plain`);
    });
  });
}
