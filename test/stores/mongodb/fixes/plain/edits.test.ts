import assert from 'node:assert/strict';
import { test } from 'node:test';
import { offerFixes } from '../../../../../src/refactor/fixes';
import { bodyOf, MODELS, route } from '../../../../support/shop';
import { type Files, fixAsPreferred, KEYS_WERE_IDS, scanSources } from '../../../../support/sources';

const BY_ID = `const customers = await Customer.find({ _id: { $in: orders.map((order) => order.customer) } });
const customerById = new Map(customers.map((customer) => [String(customer._id), customer]));`;
const ANSWER = 'customerById.get(String(order.customer))';

const EDITS: Record<string, [before: string, after: string, files?: Files]> = {
  'a test and an optional chain need no null, and an operand keeps its parentheses': [
    `for (const order of orders) {
  if (!(await Customer.findById(order.customer))) continue;
  out.push((await Customer.findById(order.customer))?.name, (await Customer.findById(order.customer)).rank);
  out.push(order.paid && await Customer.findById(order.customer));
}`,
    `${BY_ID}
for (const order of orders) {
  if (!${ANSWER}) continue;
  out.push(${ANSWER}?.name, (${ANSWER} ?? null).rank);
  out.push(order.paid && (${ANSWER} ?? null));
}`,
  ],
  'a name that says nothing gives way to the relation': [
    `for (const order of orders) {
  const found = await Customer.findById(order.agent);
  out.push(found);
}`,
    `const agents = await Customer.find({ _id: { $in: orders.map((order) => order.agent) } });
const agentById = new Map(agents.map((agent) => [String(agent._id), agent]));
for (const order of orders) {
  const found = agentById.get(String(order.agent)) ?? null;
  out.push(found);
}`,
  ],
  'keys that two queries use are listed once': [
    `for (const order of orders) {
  const count = await Review.countDocuments({ order: order._id });
  if (await Review.exists({ order: order._id, rank: 1 })) out.push(count);
}`,
    `const orderIds = orders.map((order) => order._id);
const reviewCounts = await Review.aggregate([{ $match: { order: { $in: orderIds } } }, { $group: { _id: '$order', count: { $sum: 1 } } }]);
const reviewCountByOrder = new Map(reviewCounts.map(({ _id, count }) => [String(_id), count]));
const orderIdsInReviews = await Review.distinct('order', { order: { $in: orderIds }, rank: 1 });
const ordersWithReview = new Set(orderIdsInReviews.map(String));
for (const order of orders) {
  const count = reviewCountByOrder.get(String(order._id)) ?? 0;
  if (ordersWithReview.has(String(order._id))) out.push(count);
}`,
  ],
  'a query that only some requests make is still made only by those': [
    `const isWanted = Math.random() > 0.5;
for (const order of orders) if (isWanted) out.push(await Customer.findById(order.customer));`,
    `const isWanted = Math.random() > 0.5;
const customerIds = orders.map((order) => order.customer);
${BY_ID.replace(/await .*\)/, 'isWanted ? await Customer.find({ _id: { $in: customerIds } }) : []')}
for (const order of orders) if (isWanted) out.push(${ANSWER} ?? null);`,
  ],
  'a map that only fills in its rows becomes forEach': [
    `await Promise.all(
  orders.map(async (order) => {
    order.buyer = await Customer.findById(order.customer);
  }),
);`,
    `${BY_ID}
orders.forEach((order) => {
  order.buyer = ${ANSWER} ?? null;
});`,
  ],
  'Promise.all stays where an error would stop the later turns from being seen': [
    `await Promise.all(orders.map(async (order) => out.push((await Customer.findById(order.customer)).name)));`,
    `${BY_ID}
await Promise.all(orders.map(async (order) => out.push((${ANSWER} ?? null).name)));`,
  ],
  'a projection gains the key where nobody can tell': [
    `for (const order of orders) {
  const reviews = await Review.find({ order: order._id }).select('rank');
  out.push(reviews.map((review) => review.rank));
}`,
    `const allReviews = await Review.find({ order: { $in: orders.map((order) => order._id) } }).select('rank order');
const reviewsByOrder = new Map(allReviews.map((review) => [String(review.order), []]));
for (const review of allReviews) reviewsByOrder.get(String(review.order)).push(review);
for (const order of orders) {
  const reviews = reviewsByOrder.get(String(order._id)) ?? [];
  out.push(reviews.map((review) => review.rank));
}`,
  ],
  'writes that start together do not stop one another': [
    `await Promise.all(orders.map((order) => Customer.updateOne({ _id: order.customer }, { name: \`No. \${order.rank}\` })));`,
    `const updates = orders.map((order) => ({ updateOne: { filter: { _id: order.customer }, update: { name: \`No. \${order.rank}\` } } }));
await Customer.bulkWrite(updates, { ordered: false });`,
  ],
  'the comments and the guard of a loop that goes stay': [
    `for (const order of orders) {
  // Unpaid ones may still change.
  if (!order.paid) continue;
  await Review.updateMany({ order: order._id }, { rank: 0 });
}`,
    `// Unpaid ones may still change.
const orderIds = orders.filter((order) => order.paid).map((order) => order._id);
await Review.updateMany({ order: { $in: orderIds } }, { rank: 0 });`,
  ],
  'a part is named as the code names it': [
    `for (const order of orders) {
  const topCount = await Review.countDocuments({ order: order._id, rank: 1 });
  const mine = await Review.findOne({ order: order._id, customer: null });
  out.push(topCount, mine);
}`,
    `const orderIds = orders.map((order) => order._id);
const topCounts = await Review.aggregate([{ $match: { order: { $in: orderIds }, rank: 1 } }, { $group: { _id: '$order', count: { $sum: 1 } } }]);
const topCountByOrder = new Map(topCounts.map(({ _id, count }) => [String(_id), count]));
const reviews = await Review.find({ order: { $in: orderIds }, customer: null });
// Reversed, so that the first match of a key is the one that stays.
const reviewByOrder = new Map(reviews.reverse().map((review) => [String(review.order), review]));
for (const order of orders) {
  const topCount = topCountByOrder.get(String(order._id)) ?? 0;
  const mine = reviewByOrder.get(String(order._id)) ?? null;
  out.push(topCount, mine);
}`,
  ],
  'the answer of a Set needs no conversion': [
    `for (const order of orders) order.isSeen = !!(await Review.exists({ order: order._id }));`,
    `const orderIdsInReviews = await Review.distinct('order', { order: { $in: orders.map((order) => order._id) } });
const ordersWithReview = new Set(orderIdsInReviews.map(String));
for (const order of orders) order.isSeen = ordersWithReview.has(String(order._id));`,
  ],
  'a counter may put the document in the place of its key': [
    `for (let i = 0; i < orders.length; i++) orders[i].customer = await Customer.findById(orders[i].customer);`,
    `${BY_ID}
for (let i = 0; i < orders.length; i++) orders[i].customer = customerById.get(String(orders[i].customer)) ?? null;`,
  ],
  'a query may be one branch of what a callback gives': [
    `out.push(await Promise.all(orders.map((order) => (order.customer ? Customer.findById(order.customer) : 0))));`,
    `${BY_ID}
out.push(orders.map((order) => (order.customer ? (${ANSWER} ?? null) : 0)));`,
  ],
  'conditions that differ by a space are not one query': [
    `for (const order of orders) {
  out.push(await Customer.findOne({ _id: order.customer, name: 'A B' }));
  out.push(await Customer.findOne({ _id: order.agent, name: 'AB' }));
}`,
    `${BY_ID.replace('} });', "}, name: 'A B' });")}
const agents = await Customer.find({ _id: { $in: orders.map((order) => order.agent) }, name: 'AB' });
const agentById = new Map(agents.map((agent) => [String(agent._id), agent]));
for (const order of orders) {
  out.push(${ANSWER} ?? null);
  out.push(agentById.get(String(order.agent)) ?? null);
}`,
  ],
  'a loop stays for a var that is read after it': [
    `for (var order of orders) await Review.deleteMany({ order: order._id });
out.push(order);`,
    `const deletes = [];
for (var order of orders) deletes.push({ deleteMany: { filter: { order: order._id } } });
await Review.bulkWrite(deletes);
out.push(order);`,
  ],
  'a word of the enum cannot be rejected': [
    `for (const order of orders) await Review.create({ order: order._id, kind: 'a' });`,
    `const reviews = orders.map((order) => ({ order: order._id, kind: 'a' }));
await Review.insertMany(reviews);`,
    { 'models.js': MODELS.replace('order: ObjectId', "$&, kind: { type: String, enum: ['a', 'b'], default: 'b' }") },
  ],
};

for (const [name, [before, after, others]] of Object.entries(EDITS)) {
  test(name, () => {
    const { files, changed } = fixAsPreferred({ 'route.js': route(before), ...others });
    assert.equal(bodyOf(files['route.js']), after);
    assert.deepEqual(Object.keys(changed), ['route.js']);
  });
}

const NAMES = `const { Customer } = require('./models');
exports.nameOf = async function (order) {
  const found = await Customer.findById(order.customer);
  return found?.name;
};
`;
const pageWith = (imports) => `const { ${imports} } = require('./models');
const { nameOf } = require('./names');
exports.one = async () => nameOf(await Order.findOne());
exports.all = async () => {
  const orders = await Order.find();
  return Promise.all(orders.map(nameOf));
};
`;

test('a function gains a parameter for the fetched row, and its other callers stay as they are', () => {
  const { files } = fixAsPreferred({ 'names.js': NAMES, 'page.js': pageWith('Order') });
  assert.equal(
    files['names.js'],
    NAMES.replace('(order)', '(order, fetchedCustomer)').replace(
      'await',
      'fetchedCustomer !== undefined ? fetchedCustomer : await',
    ),
  );
  const fixed = `${BY_ID.replace('\n', '\n  ')}\n  return Promise.all(orders.map((order) => nameOf(order, ${ANSWER} ?? null)));`;
  assert.equal(
    files['page.js'],
    pageWith('Customer, Order').replace(/return Promise.*/, () => fixed),
  );

  const later = fixAsPreferred({
    ...files,
    'other.js': pageWith('Order').replace('map(nameOf)', 'map((one) => nameOf(one))'),
  });
  assert.deepEqual(Object.keys(later.changed), ['other.js']);
  assert.match(later.changed['other.js'], /nameOf\(one, customerById\.get\(String\(one\.customer\)\) \?\? null\)/);
});

const each = (body: string) => `for (const order of orders) {\n${body}\n}`;
const lookUp = 'const customer = await Customer.findById(order.customer);';
const modelsWith = (from, to) => ({ 'models.js': MODELS.replace(from, to) });
const schemaWith = (addition) => modelsWith('module.exports', `${addition};\n$&`);
const drop = each('await Review.deleteMany({ order: order._id });');

/** The loop, and why plain code would not do. The helper takes each of these. */
const NOT_PLAIN: Record<string, [body: string, reason: RegExp, files?: Files, recorded?: object]> = {
  'a key that is text where an id is cast': [
    each(
      'await Customer.findById(order.customerId).lean().then(String);\nout.push(await Customer.findById(order.customerId));',
    ),
    /not stored as the ObjectId|not simply awaited/,
  ],
  'a key of no known type': [
    each('out.push(await Customer.findById(order.code));'),
    /does not show what type `order.code`/,
  ],
  'a key with a getter': [
    each(lookUp),
    /does not show what type/,
    modelsWith(
      "customer: { type: ObjectId, ref: 'Customer' },\n  agent",
      'customer: { type: ObjectId, get: String },\n  agent',
    ),
  ],
  'a key that the recording shows a getter on': [
    each(lookUp),
    /does not show what type/,
    {},
    { models: [model('Order', { accessors: ['customer'] })] },
  ],
  'a key that may be missing': [
    each('out.push(await Review.find({ customer: order.customer }));'),
    /may be missing, and then matches/,
  ],
  'a key of the driver that no recording has seen': [
    each(`out.push(await db.collection('customers').findOne({ _id: order.customer }));`),
    /no recording shows/,
    {},
    { idFields: {} },
  ],
  'rows from elsewhere': [`async function list(orders) {\n${each(lookUp)}\n}`, /does not show that `orders` holds/],
  'a setter on the field': [
    each('if (order.email) out.push(await Customer.find({ email: order.email }));'),
    /not a plain id, text or number/,
    modelsWith('email: String', 'email: { type: String, trim: true }'),
  ],
  'a hook on findOne': [
    each(lookUp),
    /The hook `customerSchema.pre.* may make a query/,
    schemaWith(`customerSchema.pre('findOne', function () {})`),
  ],
  'a hook on find': [each(lookUp), /The hook/, schemaWith(`customerSchema.post('find', function () {})`)],
  'a hook of a global plugin': [
    each(lookUp),
    /The hook/,
    schemaWith(`mongoose.plugin((one) => one.pre(/^find/, function () {}))`),
  ],
  'a plugin that no recording has seen': [
    each(lookUp),
    /only a recording shows/,
    schemaWith(`customerSchema.plugin(require('mongoose-delete'))`),
  ],
  'a plugin whose hook the recording shows': [
    each(lookUp),
    /recording shows a hook on `findOne`/,
    schemaWith(`customerSchema.plugin(require('mongoose-delete'))`),
    { models: [model('Customer', { hooks: { findOne: 1 } })] },
  ],
  'a plugin that replaces find': [
    each(lookUp),
    /a `find` of its own/,
    schemaWith(`customerSchema.plugin(require('mongoose-delete'))`),
    { models: [model('Customer', { statics: ['find'] })] },
  ],
  'a discriminator': [
    each(lookUp),
    /`discriminator`/,
    { 'kinds.js': `require('./models').Customer.discriminator('Firm', schema);` },
  ],
  sanitizeFilter: [each(lookUp), /`sanitizeFilter`/, schemaWith(`mongoose.set('sanitizeFilter', true)`)],
  'a cache in Query.prototype': [
    each(lookUp),
    /changes how every query runs/,
    schemaWith('mongoose.Query.prototype.exec = cached'),
  ],
  'a document that is changed': [
    each(`${lookUp}\ncustomer.likes.pop();`),
    /share one document, and `customer.likes.pop\(\)` changes it/,
  ],
  'a document that a function changes': [
    `const { shorten } = require('./shorten');\n${each(`${lookUp}\nshorten({ by: customer });`)}`,
    /`delete by.email` changes it/,
    { 'shorten.js': 'exports.shorten = ({ by }) => { delete by.email; };' },
  ],
  'a document that the caller changes': [
    each(`${lookUp}\nout.push({ customer });`),
    /`row.customer.name = ''` changes it/,
    {
      'page.js': `const list = require('./route');\nexports.page = async () => { for (const row of await list()) row.customer.name = ''; };`,
    },
  ],
  'a document that is changed by way of its row': [
    `${each('order.buyer = await Customer.findById(order.customer);')}\norders.forEach((one) => one.buyer.rank++);`,
    /`one.buyer.rank\+\+` changes it/,
  ],
  "a document that its schema's method changes": [
    each(`${lookUp}\nout.push(customer.label());`),
    /`this.rank = 0` changes it/,
    schemaWith('customerSchema.methods.label = function () { this.rank = 0; }'),
  ],
  'a document that goes to a library': [
    `const merge = require('lodash.merge');\n${each(`${lookUp}\nmerge(customer, order);`)}`,
    /may change it|may change the rows/,
  ],
  'documents that are told apart': [each(`${lookUp}\nif (!out.includes(customer)) out.push(customer);`), /could tell/],
  'a key that an earlier turn sets': [
    each(`${lookUp}\norders[1].customer = order.agent;`),
    /may change the rows or their keys/,
  ],
  'a list that grows': [each(`${lookUp}\nif (order.paid) orders.push({});`), /`orders.push\({}\)` may change the rows/],
  'a filter value that the loop changes': [
    `const skipped = [];\n${each('out.push(await Customer.findOne({ _id: order.customer, rank: { $nin: skipped } }));\nskipped.push(order.rank);')}`,
    /`{ \$nin: skipped }` is not shown to be the same/,
  ],
  'a value that may throw, behind a guard': [
    `const me = await Customer.findOne();\n${each('if (order.paid && me) out.push(await Review.exists({ order: order._id, customer: me._id }));')}`,
    /would fail at another moment/,
  ],
  'a value that may be rejected, in a try': [
    `const { region } = process.env;\n${each('try { out.push(await Customer.findOne({ _id: order.customer, region })); } catch {}')}`,
    /would fail at another moment/,
  ],
  'a count whose filter needs casting': [
    each(`out.push(await Review.countDocuments({ order: order._id, rank: '1' }));`),
    /Mongoose does not cast/,
  ],
  'the first of many matches': [each('out.push(await Review.findOne({ order: order._id }));'), /not unique/],
  'turns that count before they wait': [
    `let begun = 0;\nawait Promise.all(orders.map(async (order) => { begun++; ${lookUp} out.push(begun); }));`,
    /`begun\+\+` would come at another point/,
  ],
  'a sum that is read before the wait': [
    `let sum = 0;\nawait Promise.all(orders.map(async (order) => { sum += await Review.countDocuments({ order: order._id }); }));`,
    /another point/,
  ],
  'turns that nobody waits for': [`orders.map(async (order) => { ${lookUp} });`, /not waited for at once/],
  'so many rows that their keys near the size of a command': [
    each(lookUp),
    /could outgrow a command/,
    {},
    { count: 200_000 },
  ],
  'a cursor, which has no end in sight': [
    `for await (const order of Order.find().cursor()) { ${lookUp} }`,
    /rows at hand beforehand/,
  ],
  "a Map of the file's own": [`const Map = require('./map');\n${each(lookUp)}`, /a `Map` of its own/],
  'a function that is also a callback': [
    `const { nameOf } = require('./names');\n${each('out.push(await nameOf(order));')}`,
    /one more parameter/,
    { 'names.js': NAMES, 'other.js': `exports.all = (rows) => rows.slice(0, 1).flatMap(require('./names').nameOf);` },
  ],
  'a row that a validator may reject': [
    each('await Product.create({ name: order.email });'),
    /`order.email` may be rejected for some row/,
  ],
  'a value that may not be encoded': [
    `const note = JSON.parse(process.env.NOTE);\n${each(`await db.collection('reviews').insertOne({ order: order._id, note });`)}`,
    /`note` may be rejected/,
  ],
  'a required field that is left out': [
    each('await Product.create({ stock: order.rank });'),
    /a field that the loop does not set/,
  ],
  'a unique index': [
    each('await Customer.create({ email: order.email });'),
    /unique index/,
    schemaWith('customerSchema.index({ email: 1 }, { unique: true })'),
  ],
  'a write concern that can time out': [
    drop,
    /write concern that can time out/,
    modelsWith('autoCreate: false', 'wtimeoutMS: 50'),
  ],
  'an error that is looked into': [`try { ${drop} } catch (error) { return error.code; }`, /looks into the error/],
  'a turn that may throw between writes': [
    each('await Review.deleteMany({ order: order._id, customer: order.products[0].id });'),
    /may be rejected/,
  ],
};

function model(name, facts) {
  return { name, collection: `${name.toLowerCase()}s`, hooks: {}, statics: [], accessors: [], options: [], ...facts };
}

for (const [name, [body, reason, others, recorded]] of Object.entries(NOT_PLAIN)) {
  test(`leaves to the helper ${name}`, () => {
    const { project, findings } = scanSources({ 'route.js': route(body), ...others });
    const finding = findings.find(({ query, loop }) => (loop ?? query).file.endsWith('route.js'));
    const [preferred, ...rest] = offerFixes({ ...finding, ...KEYS_WERE_IDS, ...recorded }, project);
    assert.deepEqual([preferred.kind === 'plain', preferred.isPreferred, preferred.refusal], [false, true, undefined]);
    const { refusal } = rest.find(({ kind }) => kind === 'plain');
    assert.match(refusal.reason, reason);
    assert.doesNotMatch(refusal.reason.replace(/`.*?`/g, ''), /\. ./, 'the reason is one sentence');
  });
}

test('a plugin that the recording shows to add no hook is no obstacle', () => {
  const files = {
    'route.js': route(each(lookUp)),
    ...schemaWith(`customerSchema.plugin(require('mongoose-unique-validator'))`),
  };
  assert.equal(fixAsPreferred(files, { models: [model('Customer', {})] }).plan.applied[0].offer.kind, 'plain');
});
