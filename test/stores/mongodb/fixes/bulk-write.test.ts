import assert from 'node:assert/strict';
import { test } from 'node:test';
import { bodyOf, route } from '../../../support/shop';
import { type Files, fixSources } from '../../../support/sources';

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
  'a query that is never run': ['orders.map((order) => Review.deleteOne({ order }));', /Nothing waits for this write/],
  'a catch in the loop': [each(`try { ${write} } catch {}`), /handles each write's error/],
  mail: [each(`${write}\nrequire('mailer').send(order);`), /also runs `require/],
  'a count that is logged with its row': [
    each(`const gone = ${write}\nconsole.log(order.rank, gone.deletedCount);`),
    /logged with `order`/,
  ],
  'a count that only some turns add': [
    `let all = 0;\n${each(`const gone = ${write}\nif (order.paid) all += gone.deletedCount;`)}`,
    /counts of some writes/,
  ],
  'a tally of writes that may each change many': [
    `let all = 0;\n${each('if ((await Review.deleteMany({ order })).deletedCount) all++;')}`,
    /result of each write is used/,
  ],
  'an answer in a branch whose errors the turn catches': [
    each(`try { if (!order.paid) return process.send(order); } catch {}\n${write}`),
    /also runs `process.send/,
  ],
  'a save of a document that may not show its key': [
    each(
      "const product = await Product.findOne({ code: order.code }).select('stock');\nproduct.stock = 0;\nawait product.save();",
    ),
    /selects fields/,
  ],
  'a sum that the loop reads': [
    `let all = 0;\n${each(`const gone = ${write}\nall += gone.deletedCount;\nif (all > 3) break;`)}`,
    /counts of some writes/,
  ],
  'a sum that a jump would leave unfinished': [
    `let all = 0;\nouter: for (const part of out) ${`{ ${each(`const gone = ${write}\nall += gone.deletedCount;\nif (order.paid) continue outer;`)} }`}`,
    /counts of some writes/,
  ],
  'a read that the writes may change': [
    each(`if (await Review.countDocuments({ order }) > 1) ${write}`),
    /may read what it writes/,
  ],
  'a counter that a catch could see': [
    `let done = 0;\ntry { ${each(`${write}\ndone++;`)} } catch { return done; }`,
    /also runs `done\+\+`/,
  ],
  'a second write that may fail': [
    each('await Review.updateOne({ order }, { rank: 1 });\nawait Order.updateOne({ _id: order._id }, { rank: 1 });'),
    /and then `Order.updateOne/,
  ],
  'a save of rows from elsewhere': [
    `async function saveAll(orders) {\n${each('await order.save();')}\n}`,
    /just fetched/,
  ],
  'a save of rows that may be gone': [
    `await Order.deleteMany({ paid: true });\n${each('await order.save();')}`,
    /just fetched/,
  ],
  'a function that tests the result of its write': [
    `async function drop(order) { if (!(${write.replace(';', '')}).deletedCount) throw new Error(); }\n${each('await drop(order);')}`,
    /result of each write is used/,
  ],
  'a function that acts after its write': [
    `async function drop(order) { ${write} require('mailer').send(order); }\n${each('await drop(order);')}`,
    /also runs `require/,
  ],
  'a function that catches the error of its write': [
    `async function drop(order) { try { ${write} } catch {} }\n${each('await drop(order);')}`,
    /handles each write's error/,
  ],
  'an insert in a transaction whose duplicate key is asked for': [
    `const session = await connection.startSession();\ntry { ${each('await Region.create([{ name: order.email }], { session });')} } catch (error) { return error.keyValue; }`,
    /does not say which key/,
  ],
  'a hook': [schemaWith(`schema.pre('deleteOne', () => Review.exists({}))`), /has a hook/],
  'a hook after the write': [schemaWith(`schema.post('deleteOne', () => {})`), /has a hook/],
  'a global plugin': [schemaWith(`connection.plugin((one) => one.post('deleteOne', () => {}))`), /has a hook/],
  ...Object.fromEntries(
    Object.entries({
      'a hook of a subdocument': [
        `const part = new Schema({});\npart.post('save', () => {});`,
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

test('a count that is only logged is logged once, as a total', () => {
  const body = each(
    '  const result = await Review.deleteMany({ order });\n  console.log(`Deleted ${result.deletedCount}`);',
  );
  assert.equal(
    bodyOf(fixSources({ 'route.js': route(body) }).changed['route.js']),
    `const writes = countedWrites();
try {
  for (const order of orders) {
    await inBulk(writes, Review.deleteMany({ order }));
  }
} finally {
  await writes.send();
}
console.log(\`Deleted \${writes.totals.deletedCount}\`);`,
  );
});

test('what has waited is sent before an answer that leaves the loop', () => {
  const body = each(`  if (!order.paid) return process.send(order);\n  ${write}`);
  assert.match(
    fixSources({ 'route.js': route(body) }).changed['route.js'],
    /\n {6}if \(!order.paid\) {\n {8}await writes.send\(\);\n {8}return process.send\(order\);\n {6}}\n/,
  );
});

const NOTES = 'async clear(ids: string[]) { for (const id of ids) await this.notes.deleteOne({ _id: id }); }';
/** Each gives the files of an app whose model has `hook`, or none. */
const MODELS: Record<string, (hook: boolean) => Files> = {
  "NestJS's injected model": (hook) => ({
    'note.ts': `import { Prop, Schema, SchemaFactory } from '@nestjs/mongoose';
@Schema() export class Note { @Prop() text: string; }
export const NoteSchema = SchemaFactory.createForClass(Note);`,
    'module.ts': `import { MongooseModule } from '@nestjs/mongoose';
import { Note, NoteSchema } from './note';
${hook ? "NoteSchema.post('deleteOne', () => {});" : ''}
MongooseModule.forFeature([{ name: Note.name, schema: NoteSchema }]);`,
    'service.ts': `import { Note } from './note';
export class Notes { constructor(@InjectModel(Note.name) private notes: Model<Note>) {}\n${NOTES} }`,
  }),
  "Typegoose's model": (hook) => ({
    'service.ts': `import { getModelForClass, post, prop } from '@typegoose/typegoose';
${hook ? "@post('deleteOne', () => {})" : ''} class Base {}
class Note extends Base { @prop() text?: string; }
export class Notes { notes = getModelForClass(Note);\n${NOTES} }`,
  }),
  "a factory's model": (hook) => ({
    'service.ts': `import { connection, Schema } from 'mongoose';
function define(name: string, schema: Schema) { ${hook ? "schema.post('deleteOne', () => {});" : ''} return connection.model(name, schema); }
const schema = new Schema({});
export class Notes { notes = define('Note', schema);\n${NOTES} }`,
  }),
  'a model that a connection is asked for': (hook) => ({
    'note.ts': `import { Schema } from 'mongoose';
const schema = new Schema({});
${hook ? "schema.post('deleteOne', () => {});" : ''}
export const compile = (db) => db.model('Note', schema);`,
    'service.ts': `import { connection } from 'mongoose';
export class Notes { notes = connection.model('Note');\n${NOTES} }`,
  }),
};

for (const [name, filesWith] of Object.entries(MODELS)) {
  test(`the hooks of ${name} are read`, () => {
    assert.match(fixSources(filesWith(false)).changed['service.ts'], /inBulk\(writes, this.notes.deleteOne/);
    assert.match(fixSources(filesWith(true)).reasons.join(), /has a hook/);
  });
}

test('a hook that touches only its own document does not stand in the way', () => {
  const body = schemaWith(`schema.pre('deleteOne', function (next) { this.where({ kept: false }); next(); })`);
  assert.deepEqual(fixSources({ 'route.js': route(body) }).reasons, []);
});
