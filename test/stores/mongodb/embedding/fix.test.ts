import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import path from 'node:path';
import { after, before, describe, test } from 'node:test';
import { openRecordedShop } from '../../../support/recorded-shop';
import { bodyOf, DRIVER, MODELS, route } from '../../../support/shop';
import { writeFiles } from '../../../support/workshop';
import { toolsOf } from './tools';

const each = (query, use) => `for (const order of orders) {\n  const found = await ${query};\n  out.push(${use});\n}`;
const CUSTOMER = 'Customer.findById(order.customer)';

const EMBEDDED = {
  toOne: each(CUSTOMER, 'found?.name'),
  sameRelation: each(`${CUSTOMER}.select('email rank').lean()`, 'found && found.email'),
  idAsText: each('Customer.findById(order.customerId).lean()', 'found.name'),
  otherKey: each('Customer.findOne({ email: order.email, active: true })', 'found?.rank'),
  list: each(`Product.find({ _id: { $in: order.products } }).sort({ name: 'desc' })`, 'found.map(({ name }) => name)'),
  eachOfList:
    'for (const order of orders) {\n  for (const id of order.products) out.push((await Product.findById(id)).name);\n}',
  count: each('Review.countDocuments({ order: order._id })', 'found'),
  keyList: each(`Review.find({ order: order._id }).select('customer')`, 'found'),
  hasKey: `const me = orders[1].customer;\n${each('Review.exists({ order: order._id, customer: me })', 'found')}`,
  newest: each(`Review.find({ order: order._id }).sort('-rank').limit(1).lean()`, 'found.map((one) => one.rank)'),
  behindCall: `const nameOf = async (id) => (await Customer.findById(id))?.name;\nout.push(await Promise.all(orders.map((order) => nameOf(order.agent))));`,
  counter: 'for (let i = 0; i < orders.length; i++) out.push((await Customer.findById(orders[i].agent))?.name);',
  entries: 'for (const [at, one] of orders.entries()) out.push(at, (await Customer.findById(one.agent))?.name);',
  namedCallback: `async function agentName(one) {\n  return (await Customer.findById(one.agent))?.name;\n}\nout.push(await Promise.all(orders.map(agentName)));`,
  narrowRows: `for (const order of await Order.find().select('agent')) out.push(order, (await Customer.findById(order.agent))?.name);`,
  returned: `const agentOf = (order) => Customer.findById(order.agent).lean();\n${each('agentOf(order)', 'found?.name')}`,
};

const REFUSED = {
  whole: [each(CUSTOMER, 'found'), /no telling what to copy.*\.select/],
  secret: [each(CUSTOMER, 'found?.passwordHash'), /`passwordHash` looks like a secret/],
  hidden: [each(`${CUSTOMER}.select('notes')`, 'found'), /`notes` has `select: false`/],
  virtual: [each(CUSTOMER, 'found?.label'), /`label` is not a stored field/],
  unbounded: [
    each('Review.find({ order: order._id })', 'found.map((one) => one.rank)'),
    /Nothing bounds the number of reviews/,
  ],
  long: [each('Review.find({ order: order._id }).limit(900)', 'found.length'), /would hold 900 reviews.*size limit/],
  populated: [each(`${CUSTOMER}.populate('region')`, 'found?.region'), /populate/],
  range: [
    `const least = orders.length;\n${each('Review.countDocuments({ order: order._id, rank: { $gt: least } })', 'found')}`,
    /may differ from request to request/,
  ],
  hooked: [
    `for (const one of await Customer.find()) out.push((await Region.findById(one.region))?.name);`,
    /The hook .* may change this query/,
  ],
  session: [
    `const session = await connection.startSession();\n${each(`${CUSTOMER}.session(session)`, 'found?.name')}`,
    /A read in a session/,
  ],
  expiring: [
    each('Visit.countDocuments({ order: order._id })', 'found').replace(
      /^/,
      `const { Visit } = require('./models');\n`,
    ),
    /`expires: 60` the server deletes visits/,
  ],
  countsArguments: [
    `async function nameOf(...ids) {\n  return (await Customer.findById(ids[0]))?.name;\n}\n${each('nameOf(order.agent)', 'found')}`,
    /cannot be handed through/,
  ],
  takenApart: [
    'for (const { agent } of orders) out.push((await Customer.findById(agent))?.name);',
    /has to name the row/,
  ],
  ids: [
    `for (const id of orders.map((order) => order.customer)) out.push((await Customer.findById(id))?.name);`,
    /no loop here runs over those documents/,
  ],
};

describe('with Mongoose', () => {
  let shop, tools, answers, findings, first, second, unfilled, filled;
  const offerOf = (name) => tools.findingOf(findings, name).fixes.find(({ kind }) => kind === 'embed');
  before(async () => {
    const codes = [...Object.entries(EMBEDDED), ...Object.entries(REFUSED).map(([name, [code]]) => [name, code])];
    const models = MODELS.replace(
      '  rank: Number,\n  active',
      '  passwordHash: String,\n  notes: { type: String, select: false },\n$&',
    ).replace(
      'module.exports',
      `regionSchema.pre('findOne', function () { this.where({ name: { $ne: '' } }); });\n\n$&`,
    );
    shop = await openRecordedShop(Object.fromEntries(codes.map(([name, code]) => [name, route(code)])), {
      'models.js': `${models}module.exports.Visit = connection.model('Visit', new mongoose.Schema({ order: ObjectId, at: { type: Date, expires: 60 } }));\n`,
      'embeds.json': '{}',
    });
    tools = toolsOf(shop);
    answers = await shop.record();
    ({ findings } = shop.report());
    first = tools.embed('--finding', tools.findingOf(findings, 'count').id);
    second = tools.embed();
    unfilled = tools.visit(Object.keys(EMBEDDED));
    for (const { migration } of [first, second]) tools.run(migration.up);
    filled = tools.visit(Object.keys(EMBEDDED));
  });
  after(() => shop.close());

  for (const name of Object.keys(EMBEDDED)) {
    test(`embeds ${name}: the same answer before the backfill, and no look-up after it`, () => {
      assert.equal(offerOf(name).refused, undefined);
      assert.doesNotMatch(answers[name], /^{"error"/);
      assert.deepEqual([unfilled.answers[name], filled.answers[name]], [answers[name], answers[name]]);
      assert.equal(filled.roundTrips[name], name === 'narrowRows' ? 2 : 1);
    });
  }

  for (const [name, [, reason]] of Object.entries(REFUSED))
    test(`refuses ${name}`, () => assert.match(offerOf(name).refused, reason));

  test('the edit is short, and selects what the code reads', () => {
    assert.equal(
      bodyOf(tools.read('routes/toOne.js')).replace('cachedCustomer', 'customer'),
      each(`${CUSTOMER}\n    .select('name')\n    .setOptions(embeds.from(order, 'customerSummary'))`, 'found?.name'),
    );
    assert.match(tools.read('routes/sameRelation.js'), /select\('email'\)/);
    assert.match(
      tools.read('embeds-2.js'),
      /\n {2}orderCustomer2?: { into: 'orders', field: '(cachedC|c)ustomerSummary', key: 'customer', from: 'customers', fields: \[('name', 'email'|'email', 'name')\] },\n/,
    );
    assert.match(
      tools.read('routes/behindCall.js'),
      /async \(id, order\) =>\s.*from\(order, 'agentSummary'\)[^]*nameOf\(order.agent, order\)/,
    );
    assert.match(
      tools.read('models.js'),
      /\n {2}(cachedC|c)ustomerSummary: Object, \/\/ The (name, email|email, name) from customers/,
    );
    assert.deepEqual(tools.read('models.js').match(/^(customer|review)Schema\.plugin.*/gm), [
      'customerSchema.plugin(embeds.upkeep);',
      'reviewSchema.plugin(embeds.upkeep);',
    ]);
  });

  test('a later embed shares the files of the first', () => {
    assert.deepEqual(first.files.toSorted(), [
      'embedding.js',
      'embeds-2.js',
      'migrate-embeds.js',
      'models.js',
      'routes/count.js',
    ]);
    assert.deepEqual(first.migration.check, ['node', 'migrate-embeds.js', 'check', 'orderReviewCount']);
    assert.deepEqual(
      second.files.filter((file) => !file.startsWith('routes/') && !first.files.includes(file)),
      [],
    );
    assert.match(tools.read('embedding.js'), /module\.exports = { createEmbeds, manyToMany, migrateEmbeds };/);
  });

  test('the embed comes after the prefetch, with advice', () => {
    assert.deepEqual(
      tools.findingOf(findings, 'toOne').fixes.map(({ kind }) => kind),
      ['prefetch', 'embed', 'plain'],
    );
    assert.match(
      offerOf('toOne').advice,
      /^An embed suits.*1 run of this loop, against 0 writes to customers and 0 to orders.*touch 2 or more orders.*150 bytes/,
    );
  });
});

describe('with the native driver', () => {
  let shop, tools, answers;
  const native = (body) =>
    route(body, `db.collection('orders').find().sort({ rank: 1 }).toArray()`).replace(/^.*models.*\n/, '');
  const ROUTES = {
    list: native(each(`db.collection('customers').findOne({ _id: order.customer })`, 'order, found?.name')),
    tags: native(
      each(
        `db.collection('products').find({ _id: { $in: order.products } }).sort({ name: 'desc' }).toArray()`,
        'found.map(({ name }) => name)',
      ),
    ),
    rename: native(
      `const customers = db.collection('customers');\nawait customers.updateMany({ rank: { $lt: 3 } }, { $set: { name: 'Renamed' } });`,
    ),
    repoint: native(
      `out.push(await db.collection('orders').findOneAndUpdate({ rank: 4 }, { $set: { customer: orders[0].customer } }));`,
    ),
    joined: native(
      `out.push(await db.collection('reviews').aggregate([{ $lookup: { from: 'orders', localField: 'order', foreignField: '_id', as: 'of' } }]).toArray());`,
    ),
  };
  const visits = ['rename', 'repoint', 'joined', 'list', 'tags'];
  before(async () => {
    shop = await openRecordedShop(ROUTES);
    tools = toolsOf(shop);
    answers = await shop.record('shop.roundtrip', visits);
  });
  after(() => shop.close());

  test('writes in doubt are listed, and nothing is changed', () => {
    const admin = `${DRIVER}exports.wipe = (name) => client.db().collection(name).deleteMany({});\nexports.raw = (db) => db.command({ update: 'customers' });\n`;
    writeFiles(shop.folder, { 'admin.js': admin });
    const { files, refused } = tools.embed('--finding', tools.findingOf(shop.report().findings, 'list').id);
    rmSync(path.join(shop.folder, 'admin.js'));
    assert.deepEqual(files, []);
    assert.match(refused[0].reason, /collection\(name\)` at admin\.js:6, `db\.command\(.*\)` at admin\.js:7/);
  });

  for (const [code, reason] of [
    [`db.collection('customers').createIndex({ at: 1 }, { expireAfterSeconds: 0 })`, /the server deletes customers/],
    [`db.collection('orders').createIndex({ '$**': 'text' })`, /covers every field/],
    [
      `db.createCollection('orders', { validator: { $jsonSchema: { additionalProperties: false } } })`,
      /validator of orders/,
    ],
  ])
    test(`refuses beside ${code}`, () => {
      writeFiles(shop.folder, { 'setup.js': `exports.setUp = async (db) => {\n  await ${code};\n};\n` });
      const { files, refused } = tools.embed('--finding', tools.findingOf(shop.report().findings, 'list').id);
      rmSync(path.join(shop.folder, 'setup.js'));
      assert.deepEqual(files, []);
      assert.match(refused[0].reason, reason);
    });

  test('the advice counts the writes', () => {
    assert.match(
      shop.roundtrip('report', 'shop.roundtrip').stdout,
      /which fix +The prefetch suits better.*against 1 write to customers and 1 to orders/,
    );
  });

  test('the upkeep is added wherever a collection is got hold of', async () => {
    const { migration } = tools.embed();
    assert.match(tools.read('routes/rename.js'), /const customers = embeds\.in\(db\)\.collection\('customers'\);/);
    await shop.seed();
    tools.run(migration.up);
    const later = tools.visit(visits);
    assert.deepEqual([later.answers, later.roundTrips.list, later.roundTrips.tags], [answers, 1, 1]);
    tools.run(migration.check);
  });
});

test('with helpers from the package, an embed copies only its declaration and its migration', async (t) => {
  const shop = await openRecordedShop({ toOne: route(EMBEDDED.toOne) });
  t.after(shop.close);
  const { embed, read } = toolsOf(shop);
  await shop.record();
  const { files } = embed('--helpers', 'package');
  assert.deepEqual(files.toSorted(), ['embeds.js', 'migrate-embeds.js', 'models.js', 'routes/toOne.js']);
  assert.match(read('embeds.js'), /^const { createEmbeds } = require\('roundtrip-profiler\/helpers'\);/);
  assert.match(read('migrate-embeds.js'), /{ migrateEmbeds } = require\('roundtrip-profiler\/helpers'\);/);
});

const ONE_MODEL_A_FILE = {
  'src/package.json': '{ "type": "module", "dependencies": { "mongoose": "8", "tsx": "4" } }',
  'src/tsconfig.json': JSON.stringify({
    compilerOptions: {
      target: 'ES2022',
      module: 'Node16',
      strict: true,
      skipLibCheck: true,
      noImplicitReturns: true,
      declaration: true,
      outDir: '../out',
    },
  }),
  'src/types.ts': `import type { Types } from 'mongoose'\n\nexport type OrderFields = { rank: number; products: Types.ObjectId[] }\n`,
  'src/order.ts': `import { model, Schema } from 'mongoose'\nimport type { OrderFields } from './types.js'\n\nconst schema = new Schema<OrderFields>({ rank: Number, products: [Schema.Types.ObjectId] })\n\nexport default model('Order', schema)\n`,
  'src/product.ts': `import { model, Schema } from 'mongoose'\n\nexport default model('Product', new Schema({ name: String, stock: Number }))\n`,
  'src/page.ts': `import mongoose from 'mongoose'
import Order from './order.js'
import Product from './product.js'

await mongoose.connect(process.env.SHOP_URI ?? '')
const orders = await Order.find().sort('rank')
for (const order of orders) {
  const products = await Product.find({ _id: { $in: order.products } })
  console.log(products.map((product) => product.name).join())
}
await mongoose.disconnect()
`,
  'src/worker.ts': `import mongoose from 'mongoose'\nimport Product from './product.js'\n\nawait mongoose.connect(process.env.SHOP_URI ?? '')\nawait Product.updateMany({}, { name: 'Same' })\nawait mongoose.disconnect()\n`,
};

const TYPED_USE = `import { manyToMany } from './embedding.js'
import { embeds } from './embeds.js'
import Order from './order.js'
import Product from './product.js'

const relation = manyToMany(Order, Product, { path: 'products', embed: embeds.byName.orderProducts })
export async function use(): Promise<[number | null | undefined, number | undefined]> {
  const order = await Order.findOne(relation.matching({ name: 'Same' })).orFail()
  const made = await relation.of(order).create({ name: 'New' })
  await relation.of(order).add(made, made._id)
  // @ts-expect-error An order is no product.
  await relation.of(made).clear()
  // @ts-expect-error There is no such field.
  relation.matching({ nmae: 'x' })
  return [(await relation.of(order).all())[0]?.stock, (await relation.parentsOf(made))[0]?.rank]
}
`;

test('in TypeScript modules with one model a file, the result compiles, and a process that loads one model keeps the copies', async (t) => {
  const shop = await openRecordedShop({}, ONE_MODEL_A_FILE);
  t.after(shop.close);
  const { run, embed, read } = toolsOf(shop);
  const page = [process.execPath, '--import', 'tsx', 'src/page.ts'];
  await shop.seed();
  const { stdout } = shop.roundtrip('run', '--out', 'shop.roundtrip', '--', ...page);
  const { migration, refused } = embed();
  assert.deepEqual(refused, []);
  assert.match(
    read('src/types.ts'),
    /\n {2}productSummaries\?: { documents\?: { _id: unknown; name\?: string }\[\] }\n}/,
  );
  assert.match(read('src/product.ts'), /stock: Number }\)\.plugin\(embeds\.upkeep\)\)/);
  writeFiles(shop.folder, { 'src/use.ts': TYPED_USE });
  run(['node', 'node_modules/typescript/bin/tsc', '--project', 'src']);
  run(migration.up);
  assert.equal(run(page), stdout);
  run(['node', '--import', 'tsx', 'src/worker.ts']);
  run(migration.check);
  assert.match(run(page), /^(Same,Same\n)+$/);
});
