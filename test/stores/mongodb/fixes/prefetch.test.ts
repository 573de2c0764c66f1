import assert from 'node:assert/strict';
import { test } from 'node:test';
import { bodyOf, route } from '../../../support/shop';
import { type Files, fixSources } from '../../../support/sources';

const EDITS: Record<string, [before: string, after: string, files?: Files]> = {
  'the textbook loop, below its comment': [
    `// Oldest first.
for (const order of orders) {
  const customer = await Customer.findById(order.customer).select('name').exec();
  out.push(customer);
}`,
    `const customers = prefetch(orders, (order) => order.customer);
// Oldest first.
for (const order of orders) {
  const customer = await fromBatch(customers, Customer.findById(order.customer).select('name')).exec();
  out.push(customer);
}`,
  ],
  'two references share a batch': [
    `for (const { rank, customer, agent } of orders) {
  out.push(rank, await Customer.findById(customer), await Customer.findById(agent));
}`,
    `const customers = prefetch(orders, ({ customer, agent }) => [customer, agent]);
for (const { rank, customer, agent } of orders) {
  out.push(rank, await fromBatch(customers, Customer.findById(customer)), await fromBatch(customers, Customer.findById(agent)));
}`,
  ],
  'guards and earlier statements': [
    `for (const order of orders) {
  if (!order.paid || order.rank === 0) continue;
  const typed = order.email ?? '';
  if (out.length < 9) out.push(await Customer.findOne({ email: typed.trim(), active: true }));
}`,
    `const customersByEmail = prefetchWhere(
  orders,
  (order) => order.paid && order.rank !== 0 && { email: (order.email ?? '').trim() },
);
for (const order of orders) {
  if (!order.paid || order.rank === 0) continue;
  const typed = order.email ?? '';
  if (out.length < 9) out.push(await fromBatch(customersByEmail, Customer.findOne({ email: typed.trim(), active: true })));
}`,
  ],
  'a loop in a loop': [
    `for (const order of orders) {
  for (const id of order.products) out.push(await Product.findById(id));
}`,
    `const products = prefetch(orders, (order) => order.products);
for (const order of orders) {
  for (const id of order.products) out.push(await fromBatch(products, Product.findById(id)));
}`,
  ],
  'a chain of references, and a list in the middle of it': [
    `for (const order of orders) {
  const customer = await Customer.findById(order.customer);
  out.push(await Review.countDocuments({ customer: customer.id }));
  for (const id of customer.likes) out.push(await Product.findById(id.toString()));
}`,
    `const customers = prefetch(orders, (order) => order.customer);
const reviewCounts = prefetchWhere(valuesFrom(customers, '_id'), (key) => ({ customer: key }));
const products = prefetch(valuesFrom(customers, 'likes.*'));
for (const order of orders) {
  const customer = await fromBatch(customers, Customer.findById(order.customer));
  out.push(await fromBatch(reviewCounts, Review.countDocuments({ customer: customer.id })));
  for (const id of customer.likes) out.push(await fromBatch(products, Product.findById(id.toString())));
}`,
  ],
  'a chain of then': [
    `await Promise.all(orders.map((order) => Customer.findById(order.customer).then(({ region }) => Region.findById(region))));`,
    `const customers = prefetch(orders, (order) => order.customer);
const regions = prefetch(valuesFrom(customers, 'region'));
await Promise.all(orders.map((order) => fromBatch(customers, Customer.findById(order.customer)).then(({ region }) => fromBatch(regions, Region.findById(region)))));`,
  ],
  'rows that are worked out in the header, under a label': [
    `outer: for (const order of orders.filter((order) => order.paid)) {
  if (await Customer.findById(order.customer)) continue outer;
}`,
    `const rows = orders.filter((order) => order.paid);
const customers = prefetch(rows, (order) => order.customer);
outer: for (const order of rows) {
  if (await fromBatch(customers, Customer.findById(order.customer))) continue outer;
}`,
  ],
  'a counter with no list': [
    `for (let rank = 1; rank <= 12; rank++) out.push(await Review.countDocuments({ rank }));`,
    `const reviewCounts = prefetchWhere(Array.from({ length: 12 + 1 }, (_, rank) => rank).slice(1), (rank) => ({ rank }));
for (let rank = 1; rank <= 12; rank++) out.push(await fromBatch(reviewCounts, Review.countDocuments({ rank })));`,
  ],
  'the keys of an object that may be missing': [
    `for (const id in orders[0].extras) out.push(await Product.findById(id));`,
    `const products = prefetch(Object.keys(Object(orders[0].extras)));
for (const id in orders[0].extras) out.push(await fromBatch(products, Product.findById(id)));`,
  ],
  'a loop that is the branch of an if': [
    `if (orders) for (const order of orders) out.push(await Customer.findById(order.agent));`,
    `if (orders) { const customers = prefetch(orders, (order) => order.agent); for (const order of orders) out.push(await fromBatch(customers, Customer.findById(order.agent))); }`,
  ],
  'a map that runs only sometimes shares a batch': [
    `out.push(orders[0] && (await Promise.all(orders[0].products.map((id) => Product.findById(id)))));`,
    `out.push(orders[0] && (await Promise.all(orders[0].products.map((id) => fromBatch(sharedById(), Product.findById(id))))));`,
  ],
  'a write to another collection does no harm': [
    `for (const order of orders) {
  const customer = await Customer.findById(order.customer);
  // roundtrip-ignore write-loop: few rows
  await Review.create({ customer });
}`,
    `const customers = prefetch(orders, (order) => order.customer);
for (const order of orders) {
  const customer = await fromBatch(customers, Customer.findById(order.customer));
  // roundtrip-ignore write-loop: few rows
  await Review.create({ customer });
}`,
  ],
  'a filter that a repository takes whole': [
    `const { findOne } = require('./repository');
for (const order of orders) out.push(await findOne({ email: order.email, active: true }));`,
    `const { findOne } = require('./repository');
const customersByEmail = prefetchWhere(orders, (order) => ({ email: order.email }));
for (const order of orders) out.push(await withPrefetch(customersByEmail, findOne)({ email: order.email, active: true }));`,
    {
      'repository.js': `const { Customer } = require('./models');\nexports.findOne = (filter) => Customer.findOne(filter);\n`,
    },
  ],
  'a chain of references behind a call': [
    `const labels = require('./labels');
for (const order of orders) out.push(await labels.of({ order }));`,
    `const labels = require('./labels');
const customers = prefetch(orders, (order) => order.customer);
const regions = prefetch(valuesFrom(customers, 'region'));
for (const order of orders) out.push(await withPrefetch(anyOf(customers, regions), labels).of({ order }));`,
    {
      'labels.js': `const { Customer, Region } = require('./models');
const customerOf = (id) => Customer.findById(id);
exports.of = async ({ order }) => {
  const customer = await customerOf(order.customer);
  return Region.findById(customer.region);
};`,
    },
  ],
};

for (const [name, [before, after, others]] of Object.entries(EDITS)) {
  test(name, () => {
    const { files, reasons } = fixSources({ 'route.js': route(before), ...others });
    assert.deepEqual(reasons, []);
    assert.equal(bodyOf(files['route.js']), after);
  });
}

const each = (body: string) => `for (const order of orders) {\n${body}\n}`;
const lookUp = 'const customer = await Customer.findById(order.customer);';
const reset = 'Customer.deleteMany({})';
const withHook = (hook: string) => ({
  'audit.js': `const mongoose = require('mongoose');
const { Customer } = require('./models');
const schema = new mongoose.Schema({ note: String });
${hook}
module.exports = mongoose.model('Audit', schema);`,
});

/** The loop, the reason, and the code that the refusal points at. */
const REFUSALS: Record<string, [body: string, reason: RegExp, at: string, files?: Files]> = {
  'a key from the previous turn': [
    `let id = orders[0].region;\n${each('id = (await Region.findById(id)).parent;')}`,
    /depends on `id`, which an earlier turn/,
    'id',
  ],
  'a filter that every turn changes': [
    `const filter = {};\n${each('if (order.paid) filter.order = order._id;\nout.push(await Review.countDocuments(filter));')}`,
    /earlier turn.*Make a new object in each turn/,
    'filter',
  ],
  'a slow loop over a cursor with a batch size': [
    `for await (const order of Order.find().cursor({ batchSize: 5 })) {\nconst found = await Customer.findById(order.customer);\nawait fetch(found.email);\n}`,
    /until the server drops it/,
    'await fetch',
  ],
  'a key with a side effect': [
    `const queue = [];\n${each('await Customer.findById(queue.pop());')}`,
    /may have a side effect/,
    'queue.pop()',
  ],
  'a key from a function with a side effect': [
    `let calls = 0;\nconst keyOf = (order) => (calls++, order.customer);\n${each('await Customer.findById(keyOf(order));')}`,
    /may have a side effect/,
    'keyOf(order)',
  ],
  'the clock': [
    each('await Review.find({ order: order._id, until: { $gt: new Date() } });'),
    /another value each turn/,
    'new Date()',
  ],
  'a key that only some rows add to the filter': [
    each('const filter = {};\nif (order.paid) filter.email = order.email;\nawait Customer.findOne(filter);'),
    /several steps/,
    'filter',
  ],
  'a key that a later step replaces': [
    each("const filter = { email: order.email };\nif (order.paid) filter.email = '';\nawait Customer.findOne(filter);"),
    /several steps/,
    'filter',
  ],
  'a cursor that is taken up again after an error': [
    `const cursor = Order.find().cursor();\nlet order;\nfor (let tries = 0; tries < 3; tries++) try { while ((order = await cursor.next())) { ${lookUp} } } catch {}`,
    /cannot safely be read ahead/,
    'cursor',
  ],
  'a cursor that a turn takes a second row from': [
    `const cursor = db.collection('orders').find();\nwhile (await cursor.hasNext()) { const order = await cursor.next(); ${lookUp} out.push(cursor.readBufferedDocuments(1)); }`,
    /cannot safely be read ahead/,
    'cursor',
  ],
  'eachAsync with options': [
    `await Order.find().cursor().eachAsync(async (order) => { ${lookUp} }, { parallel: 4 });`,
    /options of `eachAsync`/,
    '{ parallel: 4 }',
  ],
  'a limit that changes': [
    each('await Review.find({ order: order._id }).limit(order.rank);'),
    /changes from row to row/,
    'order.rank',
  ],
  'its own write': [
    each(`${lookUp}\nawait customer.deleteOne();`),
    /The loop writes to customers/,
    'customer.deleteOne()',
  ],
  'a write that nobody waits for': [
    each(`${lookUp}\nCustomer.deleteMany({}).exec();`),
    /The loop writes to customers/,
    'Customer.deleteMany({})',
  ],
  'a write through the driver': [
    each(`${lookUp}\nawait db.collection('customers').drop();`),
    /writes to customers/,
    "db.collection('customers').drop()",
  ],
  'a write deep in a recursion': [
    `const ping = (n) => (n ? pong(n - 1) : 0);\nconst pong = (n) => (n ? ping(n) : Customer.deleteOne({}));\n${each(`${lookUp}\nawait ping(3);`)}`,
    /writes to customers/,
    'Customer.deleteOne({})',
  ],
  'a write in the hook of another model': [
    `const Audit = require('./audit');\n${each(`${lookUp}\nawait Audit.create({});`)}`,
    /writes to customers/,
    'Customer.updateMany({}, {})',
    withHook(`schema.post('save', () => Customer.updateMany({}, {}));`),
  ],
  "a write in a plugin's hook": [
    `const Audit = require('./audit');\n${each(`${lookUp}\nawait Audit.deleteOne({});`)}`,
    /writes to customers/,
    'Customer.deleteMany({})',
    withHook(
      `const cascade = (target) => target.pre(/^delete/, () => Customer.deleteMany({}));\nschema.plugin(cascade);`,
    ),
  ],
  'a write to what is populated': [
    each(`await Customer.findById(order.customer).populate('region');\nawait Region.deleteMany({});`),
    /may write to the documents that it reads/,
    'Region.deleteMany({})',
  ],
  'a callback from elsewhere': [
    `async function visit(onEach) {\n${each(`${lookUp}\nawait onEach(customer);`)}\n}`,
    /cannot be followed/,
    'onEach(customer)',
  ],
  'a module that cannot be found': [
    `const { tell } = require('@/mail');\n${each(`${lookUp}\nawait tell(customer);`)}`,
    /cannot be followed/,
    'tell(customer)',
  ],
  'a helper that polls': [
    `async function ready(id) {\nawait Customer.findById(id);\nawait new Promise((done) => setTimeout(done));\n}\n${each('await ready(order.customer);')}`,
    /waits or retries/,
    'setTimeout(done)',
  ],
  'an iterator in a variable': [
    `const all = orders.values();\nfor (const order of all) { ${lookUp} }`,
    /walked only once/,
    'all',
  ],
  'a cursor that stops early': [
    `for await (const order of Order.find().cursor()) { ${lookUp} if (customer) break; }`,
    /may stop early/,
    'break;',
  ],
  'a cursor over what the loop writes': [
    `for await (const order of Order.find().cursor()) { ${lookUp} await Order.deleteMany({}); }`,
    /must not be read ahead/,
    'Order.deleteMany({})',
  ],
  'a sort per row in a transaction': [
    `const session = await connection.startSession();\n${each(`await Review.findOne({ order: order._id }).sort('rank').session(session);`)}`,
    /In a transaction/,
    'Review.findOne({ order: order._id })',
  ],
  'a random sample': [
    each('await Review.aggregate([{ $match: { order: order._id } }, { $sample: { size: 1 } }]);'),
    /at random/,
    'Review.aggregate(',
  ],
  'a driver cursor that is not read whole': [
    each(`await db.collection('reviews').find({ order: order._id }).next();`),
    /read as a cursor/,
    "db.collection('reviews').find(",
  ],
  'a counter that may run to anything': [
    'for (let rank = 0; rank < 1e12; rank++) if (!(await Review.findOne({ rank }))) break;',
    /cannot be listed/,
    'for (',
  ],
  'a loop that yields': [
    `async function* all() {\n${each(`${lookUp}\nyield customer;`)}\n}`,
    /The loop yields/,
    'yield customer',
  ],
  ...Object.fromEntries(
    Object.entries({
      'a query that was built earlier': [`const reset = ${reset};`, 'await reset;'],
      'a query that is run later': [`const reset = ${reset};`, 'await reset.exec();'],
      'a list of promises': [
        `const jobs = [];\nout.onAdd = () => jobs.push(${reset}.exec());`,
        'await Promise.all(jobs);',
      ],
      'a getter': [`const jobs = { get reset() { return ${reset}; } };`, 'await jobs.reset;'],
      'a constructor': [`class Job { constructor() { this.done = ${reset}.exec(); } }`, 'await new Job().done;'],
      'the function of a promise': [`const start = (done) => ${reset}.then(done);`, 'await new Promise(start);'],
      "a template's tag": [`const run = () => ${reset};`, 'await run`now`;'],
      'a generator': [
        `async function* all() { yield ${reset}; }\nconst steps = all();`,
        'for await (const step of steps);',
      ],
      'a subclass': [
        `class Job { async run() { await this.step(); } async step() { out.push(1); } }\nclass Reset extends Job { async step() { await ${reset}; } }`,
        'await new Reset().run();',
      ],
    }).map(([name, [ahead, inTurn]]) => [
      `a write by way of ${name}`,
      [`${ahead}\n${each(`${lookUp}\n${inTurn}`)}`, /writes to customers/, reset],
    ]),
  ),
  'a write by way of an empty method, whose subclass is in another file': [
    `const job = new (require('./job').Job)();\n${each(`${lookUp}\nawait job.step();`)}`,
    /writes to customers/,
    reset,
    {
      'job.ts': 'export class Job { async step() {} }',
      'reset.ts': `import { Job } from './job';\nimport { Customer } from './models';\nexport class Reset extends Job { async step() { await ${reset}; } }`,
    },
  ],
  ...Object.fromEntries(
    Object.entries({
      'from a map': ["await new Map(out).get('a')();", 'new Map'],
      'that is to settle a promise': ['await new Promise((done) => { out[0](done); });', 'out[0](done)'],
      'whose promise is kept in a list': [
        'const jobs = [];\njobs.push(out[0]());\nawait Promise.all(jobs);',
        'out[0]()',
      ],
      "with a name of a list's method": ['await out[0].clear();', 'out[0].clear()'],
    }).map(([name, [inTurn, at]]) => [
      `an unknown function ${name}`,
      [each(`${lookUp}\n${inTurn}`), /cannot be followed/, at],
    ]),
  ),
  "a pipeline in a variable that merges into the loop's collection": [
    `const stages = [];\nstages.push({ $merge: 'customers' });\n${each(`${lookUp}\nawait Review.aggregate(stages);`)}`,
    /may write to customers/,
    'Review.aggregate(stages)',
  ],
  'a method that is replaced': [
    `const hooks = { after() {} };\nif (orders) hooks.after = () => ${reset};\n${each(`${lookUp}\nawait hooks.after();`)}`,
    /cannot be followed/,
    'hooks.after()',
  ],
  'a write through a global': [
    each(`${lookUp}\nawait Account.deleteMany({});`),
    /may write to customers/,
    'Account.deleteMany({})',
  ],
  'a service from a container': [
    `const accounts = require('typedi').Container.get('accounts');\n${each(`${lookUp}\nawait accounts.close(customer);`)}`,
    /cannot be followed/,
    'accounts.close(customer)',
  ],
  'a service that is set later': [
    `const app = { accounts: null };\n${each(`${lookUp}\nawait app.accounts.close();`)}`,
    /cannot be followed/,
    'app.accounts.close()',
  ],
  'a projection with an operator': [
    each(`await Customer.find({ likes: order.products[0] }, { 'likes.$': 1 });`),
    /projection with an operator/,
    'Customer.find(',
  ],
  distinct: [each(`await Review.distinct('by.rank', { order: order._id });`), /top-level field/, 'Review.distinct('],
};

for (const [name, [body, reason, at, others]] of Object.entries(REFUSALS)) {
  test(`refuses ${name}`, () => {
    const { files, changed, refusals } = fixSources({ 'route.js': route(body), ...others });
    const refusal = refusals.find((candidate) => reason.test(candidate.reason));
    assert.ok(refusal, refusals.map((other) => other.reason).join('\n'));
    assert.deepEqual(changed, {});
    const { file, line, column } = refusal.place;
    assert.equal(files[file.replace('/shop/', '')].split('\n')[line - 1].slice(column - 1, column - 1 + at.length), at);
  });
}
