import assert from 'node:assert/strict';
import { test } from 'node:test';
import { route } from '../../../support/shop';
import { fixSources } from '../../../support/sources';

test('an awaited loop sends its writes at the end, and text in it stays as it was', () => {
  const before =
    'for (const order of orders) {\n  // One each.\n  await Product.create({ name: `Gift\nfor ${order.email}` });\n}';
  const { changed } = fixSources({ 'route.js': route(before) });
  const after = `
  const writes = bulkWrites();
  try {
    for (const order of orders) {
      // One each.
      await modelInBulk(writes, Product).create({ name: \`Gift
  for \${order.email}\` });
    }
  } finally {
    await writes.send();
  }
`;
  assert.equal(changed['route.js'].split('const out = [];')[1], `${after}  return out;\n};\n`);
});

test('writes that are pushed onto a list share a bulk write', () => {
  const body =
    'const pending = [];\nfor (const order of orders) pending.push(Review.deleteMany({ order }).exec());\nawait Promise.all(pending);';
  assert.match(
    fixSources({ 'route.js': route(body) }).changed['route.js'],
    /const writes = concurrentWrites\(\);\n.*push\(inBulk\(writes, Review.deleteMany\({ order }\)\).exec\(\)\)/,
  );
});

const write = 'await Review.deleteOne({ order });';
const each = (body: string) => `for (const order of orders) {\n${body}\n}`;
const schemaWith = (addition: string) =>
  `const mongoose = require('mongoose');\nconst schema = new mongoose.Schema({});\n${addition};\nconst Note = mongoose.model('Note', schema);\n${each('await Note.deleteOne({ order });')}`;

const REFUSALS: Record<string, [body: string, reason: RegExp]> = {
  'writes behind a function that waits first': [
    `const clear = async (order) => {\nawait null;\n${write}\n};\nawait Promise.all(orders.map((order) => clear(order)));`,
    /comes after a wait/,
  ],
  'a result that is read': [each(`out.push(${write.replace(';', '')});`), /result of each write is used/],
  'results that Promise.all hands on': [
    'return Promise.all(orders.map((order) => Review.deleteOne({ order })));',
    /result of each write is used/,
  ],
  'a query that is never run': ['orders.map((order) => Review.deleteOne({ order }));', /result of each write is used/],
  'a catch in the loop': [each(`try { ${write} } catch {}`), /handles each write's error/],
  'a log line': [each(`${write}\nconsole.log('deleted');`), /also runs `console.log/],
  'a counter that a catch could see': [
    `let done = 0;\ntry { ${each(`${write}\ndone++;`)} } catch { return done; }`,
    /also runs `done\+\+`/,
  ],
  'a second write': [each(`${write}\nawait Order.deleteOne({ _id: order._id });`), /also runs `Order.deleteOne/],
  'a save of rows from elsewhere': [
    `async function saveAll(orders) {\n${each('await order.save();')}\n}`,
    /just fetched/,
  ],
  'a save of rows that may be gone': [
    `await Order.deleteMany({ paid: true });\n${each('await order.save();')}`,
    /just fetched/,
  ],
  'a write behind an awaited call': [
    `async function drop(order) { ${write} }\n${each('await drop(order);')}`,
    /in a function that the loop waits for/,
  ],
  'a hook': [schemaWith(`schema.pre('deleteOne', () => {})`), /has a hook/],
  'a global plugin': [schemaWith(`connection.plugin((one) => one.pre('deleteOne', () => {}))`), /has a hook/],
  ...Object.fromEntries(
    Object.entries({
      'a hook of a subdocument': [
        `const part = new Schema({});\npart.pre('save', () => {});`,
        '{ parts: [part] }',
        '',
        /has a hook/,
      ],
      'a validator in a variable': [
        'const name = { type: String, validate: isFree };',
        '{ name }',
        '',
        /validator of its own/,
      ],
      'a validator that is added later': [
        '',
        '{ name: String }',
        `schema.path('name').validate(isFree);`,
        /validator of its own/,
      ],
    }).map(([name, [ahead, fields, after, reason]]) => [
      name,
      [
        `const { Schema } = require('mongoose');\n${ahead}\nconst schema = new Schema(${fields});\n${after}\nconst Note = connection.model('Note', schema);\n${each('await Note.create({ name: order.email });')}`,
        reason,
      ],
    ]),
  ),
  'a plugin': [schemaWith(`schema.plugin(require('mongoose-delete'))`), /uses the plugin/],
};

for (const [name, [body, reason]] of Object.entries(REFUSALS)) {
  test(`refuses ${name}`, () => {
    const { changed, reasons } = fixSources({ 'route.js': route(body) });
    assert.match(reasons.join('\n'), reason);
    assert.deepEqual(changed, {});
  });
}
