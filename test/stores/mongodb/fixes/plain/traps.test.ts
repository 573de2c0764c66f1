// Loops whose obvious rewrite would give another answer, or would not run.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { offerFixes } from '../../../../../src/refactor/fixes';
import { MODELS, route } from '../../../../support/shop';
import { type Files, fixAsPreferred, KEYS_WERE_IDS, scanSources } from '../../../../support/sources';

const each = (body: string) => `for (const order of orders) {\n${body}\n}`;
const lookUp = 'const customer = await Customer.findById(order.customer);';
const collect = each(`${lookUp}\nout.push(customer);`);
const byEmail = each('if (order.email) out.push(await Customer.find({ email: order.email }));');
const unless = (list: string) => `out.push(await Customer.findOne({ _id: order.customer, rank: { $nin: ${list} } }));`;
const nameOf = 'async function nameOf(id) { const one = await Customer.findById(id); return one.name; }';
const modelsWith = (from: string, to: string) => ({ 'models.js': MODELS.replace(from, to) });
const schemaWith = (addition: string) => modelsWith('module.exports', `${addition};\n$&`);
const populating = (body: string) => ({ 'route.js': route(body, 'Order.find()') });

/** Where no reason is given, the helper refuses too, and its reason is the one that is shown. */
const TRAPS: Record<string, [body: string, reason?: RegExp, files?: Files]> = {
  'a field of the driver that may be a list': [
    each(`out.push(await db.collection('lists').find({ orders: order._id }).toArray());`),
    /one id and not a list/,
  ],
  'a count by such a field': [
    each(`out.push(await db.collection('customers').countDocuments({ likes: order._id }));`),
    /one id and not a list/,
  ],
  'a total of updates by such a field': [
    `let n = 0;\n${each(`const result = await db.collection('lists').updateMany({ orders: order._id }, { $set: { old: true } });\nn += result.matchedCount;`)}`,
  ],
  'totals of two deletes that may match one document': [
    `let a = 0;\nlet b = 0;\n${each('a += (await Review.deleteMany({ order: order._id })).deletedCount;\nb += (await Review.deleteMany({ customer: order.customer })).deletedCount;')}`,
  ],
  'a failure that each turn catches': [each(`try { ${lookUp} out.push(customer); } catch {}`), /get past it/],
  'a failure that a function catches': [
    `${nameOf.replace(/const.*;/, 'try { $& } catch {}')}\n${each('out.push(await nameOf(order.customer));')}`,
    /get past it/,
  ],
  'a failure that a call catches': [
    `${nameOf}\n${each('out.push(await nameOf(order.customer).catch(String));')}`,
    /get past it/,
  ],
  'failures that are settled one by one': [
    'out.push(await Promise.allSettled(orders.map((order) => Customer.findById(order.customer))));',
    /get past it/,
  ],
  'a failure that a try does not wait for': [
    'try { return Promise.all(orders.map((order) => Customer.findById(order.customer))); } catch {}',
    /would catch a batch/,
  ],
  'a list of ids that gains one of no known type': [
    'const ids = orders.map((order) => order.customer);\nids.push(process.env.ID);\nfor (const id of ids) out.push(await Customer.findById(id));',
    /`ids.push.*` may change the rows/,
  ],
  'a filtered list that grows': [
    `const paid = orders.filter((order) => order.paid);\nfor (const order of paid) { ${lookUp} if (!customer) paid.push({ customer: order.agent }); }`,
    /`paid.push.*` may change the rows/,
  ],
  'a copy of an inner list that grows': [
    each(
      'const ids = order.products.slice();\nids.push(order.agent);\nfor (const id of ids) out.push(await Product.findById(id));',
    ),
    /`ids.push.*` may change the rows/,
  ],
  'rows that are filled in twice': [
    `for (let n = 0; n < 2; n++) {\n${each('order.customer = await Customer.findById(order.customer);')}\n}`,
    /may change the rows/,
  ],
  'a counter that sets the next row': [
    'for (let i = 0; i < orders.length - 1; i++) orders[i + 1].customer = await Customer.findById(orders[i].customer);',
    /may change the rows/,
  ],
  'a flag that a function sets': [
    `let isOn = false;\nconst start = () => { isOn = true; };\n${each('if (isOn) out.push(await Customer.findById(order.customer));\nstart();')}`,
    /cannot be made before the loop/,
  ],
  'a filter value that changes under a later name': [
    `const skipped = [];\nconst box = { skipped };\n${each(`${unless('skipped')}\nbox.skipped.push(order.rank);`)}`,
    /not shown to be the same/,
  ],
  'a filter value that changes under an earlier name': [
    `const box = { skipped: [] };\nconst { skipped } = box;\n${each(`${unless('skipped')}\nbox.skipped.push(order.rank);`)}`,
    /not shown to be the same/,
  ],
  'a change that is named like a logger': [`${collect}\nout.forEach((one) => delete one.loginToken);`, /changes it/],
  'a change to a reference of a new document': [
    each(`${lookUp}\nconst review = await Review.create({ customer });\nreview.customer.rank++;`),
    /changes it/,
  ],
  'a change by way of valueOf': [each(`${lookUp}\ncustomer.likes.valueOf().pop();`), /changes it/],
  'a change in later middleware': [
    `${collect}\nctx.body = out;`,
    /`one.rank\+\+` changes it/,
    { 'after.js': 'module.exports = (ctx) => ctx.body.forEach((one) => { one.rank++; });' },
  ],
  'a change by an earlier name of a list in a new object': [
    `const page = { out };\n${each(`${lookUp}\npage.out.push(customer);`)}\nout[0].rank++;`,
    /changes it/,
  ],
  'a change by way of a variable that is set anew': [
    `let list = [];\nlist = out;\n${each(`${lookUp}\nlist.push(customer);`)}\nout[0].rank++;`,
    /changes it/,
  ],
  'a change in the next step of a reduce': [
    `${each(`${lookUp}\nout.push({ customer });`)}\nout.reduce((last, row) => { if (last) last.rank++; return row.customer; }, null);`,
    /changes it/,
  ],
  'a change by the head of a loop': [each(`${lookUp}\nfor (customer.rank of [1]) out.push(customer);`), /changes it/],
  'a document that goes to a tag': [each(`${lookUp}\nout.push(String.raw\`\${customer}\`);`), /may change it/],
  'ids that Object.is tells apart': [each(`${lookUp}\nout.push(Object.is(customer._id, out[0]));`), /could tell/],
  'a document that is thrown': [each(`${lookUp}\nif (order.paid) throw customer;`), /may change it/],
  'ids that a library tells apart': [
    `const { uniq } = require('lodash');\n${each(`${lookUp}\nout.push(customer._id);`)}\nuniq(out);`,
    /could tell/,
  ],
  'a collation that is set afterwards': [
    byEmail,
    /`collation`/,
    schemaWith(`customerSchema.set('collation', { locale: 'en', strength: 2 })`),
  ],
  'a collation that a plugin sets': [
    byEmail,
    /collation/,
    schemaWith(`customerSchema.plugin((schema) => { schema.set('collation', { locale: 'en', strength: 2 }); })`),
  ],
  'a setter that a plugin adds': [
    byEmail,
    /not a plain id, text or number/,
    schemaWith(`customerSchema.plugin((schema) => { schema.path('email').set((text) => text.trim()); })`),
  ],
  'a filter value that another file changes': [
    `const ranks = require('./ranks');\nconst { skip } = require('./ranks');\n${each(`${unless('ranks.skipped')}\nskip(order.rank);`)}`,
    /not shown to be the same/,
    { 'ranks.js': 'const skipped = [];\nmodule.exports = { skipped, skip: (rank) => skipped.push(rank) };' },
  ],
  'a setter for all text': [byEmail, /every field/, schemaWith(`mongoose.Schema.Types.String.set('trim', true)`)],
  'a getter for all ids': [
    each('out.push(await Review.countDocuments({ order: order._id }));'),
    /every field/,
    schemaWith('mongoose.ObjectId.get(String)'),
  ],
  'a key whose name is no identifier': [
    `for (const { 'x-id': id } of orders) out.push(await Customer.findById(id));`,
    /does not show what type/,
    modelsWith('customerId: String', `'x-id': ObjectId`),
  ],
  'required text that is not null and may be empty': [
    each('if (order.email != null) await Product.create({ name: order.email });'),
    /may be rejected/,
    modelsWith('code: Mixed, stock', 'stock'),
  ],
  'a word that the enum lacks': [
    each(`await Review.create({ order: order._id, kind: 'c' });`),
    /may be rejected/,
    modelsWith('order: ObjectId', "$&, kind: { type: String, enum: ['a', 'b'] }"),
  ],
  'a write after a return': [
    'await Promise.all(orders.map(async (order) => { return Review.deleteMany({ order: order._id }); await Customer.deleteOne({ _id: order.customer }); }));',
    /does more than write/,
  ],
  'a populate that nobody waits for': [
    '',
    /waits for/,
    populating(`await Promise.all(orders.map(async (order) => { order.populate('customer'); }));`),
  ],
  'a look at a row that is not yet populated': [
    '',
    /populated before its turn/,
    populating(
      `const last = orders.at(-1);\n${each(`await order.populate('customer');\nout.push(String(last.customer));`)}`,
    ),
  ],
  'rows that are seen after a turn has thrown': [
    '',
    /populated before its turn/,
    populating(
      `try { ${each(`await order.populate('customer');\nout.push(order.customer.name);`)} } catch { out.push(orders); }`,
    ),
  ],
};

for (const [name, [body, reason, others]] of Object.entries(TRAPS)) {
  test(`has no plain edit for ${name}`, () => {
    const { project, findings } = scanSources({ 'route.js': route(body), ...others });
    assert.notEqual(findings.length, 0);
    const offers = findings
      .flatMap((finding) => offerFixes({ ...finding, ...KEYS_WERE_IDS }, project))
      .filter(({ kind }) => kind === 'plain');
    assert.deepEqual(
      offers.filter(({ refusal }) => !refusal),
      [],
    );
    if (reason) assert.match(offers.map(({ refusal }) => refusal.reason).join('\n'), reason);
  });
}

test('a statement that now starts with a parenthesis does not continue the line above', () => {
  const inner =
    'await Promise.all((order.products || []).map(async (id) => {\norder.last = await Product.findById(id)\n}))';
  const { files } = fixAsPreferred({
    'route.js': route(each(`const rank = order.rank\n${inner}`)).replace(/;$/gm, ''),
  });
  assert.match(files['route.js'], /order\.rank\n *;\(order\.products \|\| \[\]\)\.forEach/);
});

test('a model that is named like a keyword gets another name for its documents', () => {
  const body = each('out.push(await Customer.find({ region: order._id }));');
  const { files } = fixAsPreferred({ 'route.js': route(body), ...modelsWith(`model('Customer'`, `model('Break'`) });
  assert.match(files['route.js'], /for \(const item of breaks\)/);
});

test('a key that has a fallback gets no second one in TypeScript', () => {
  const { files } = fixAsPreferred({
    'route.ts': route(each('await Customer.deleteOne({ _id: order.customer || null });')),
  });
  assert.match(files['route.ts'], /=> order\.customer \|\| null\)/);
});

test('promises whose type is written out stay promises', () => {
  const body = `const all: Promise<unknown>[] = orders.map((order) => Customer.findById(order.customer).exec());
out.push(await Promise.all(all));`;
  assert.notEqual(fixAsPreferred({ 'route.ts': route(body) }).plan.applied[0]?.offer.kind, 'plain');
});

test('a list of documents may be replaced by a part of itself', () => {
  const body = `let all = [];\n${each(`${lookUp}\nall.push(customer);`)}\nall = all.filter(Boolean);\nout.push(all);`;
  assert.equal(fixAsPreferred({ 'route.js': route(body) }).plan.applied[0].offer.kind, 'plain');
});
