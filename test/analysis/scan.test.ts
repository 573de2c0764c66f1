import assert from 'node:assert/strict';
import { test } from 'node:test';
import { route } from '../support/shop';
import { type Files, scanSources } from '../support/sources';

const found = (files: Files) =>
  scanSources(files).findings.map(
    ({ rule, query, loop }) =>
      `${rule} ${query.file.slice(6)}:${query.line}${loop ? ` in ${loop.file.slice(6)}:${loop.line}` : ''}`,
  );

test('follows a call through a path alias, a barrel file and a class', () => {
  const files = {
    'tsconfig.json': '{ "compilerOptions": { "paths": { "@/*": ["./src/*"] } }, }',
    'src/data/index.ts': `export * from './people.js';`,
    'src/data/people.ts': `import { Customer } from '../../models';
class Base { load(id: string) { return Customer.findById(id); } }
export class People extends Base {}`,
    'src/page.ts': `import { People } from '@/data';
export class Page {
  constructor(private people: People) {}
  async show(ids: string[]) { for (const id of ids) await this.people.load(id); }
}`,
  };
  assert.deepEqual(found(files), ['n-plus-one src/data/people.ts:2 in src/page.ts:4']);
});

test('follows an import of another package of a monorepo', () => {
  const files = {
    'packages/data/package.json': '{ "name": "@shop/data", "main": "dist/index.js" }',
    'packages/data/src/index.js': `const { Review } = require('../../../models');\nexports.drop = (order) => Review.deleteMany({ order });`,
    'packages/web/package.json': '{ "dependencies": { "@shop/data": "^1.0.0" } }',
    'packages/web/page.js': `const { drop } = require('@shop/data');\nmodule.exports = (ids) => Promise.all(ids.map(drop));`,
  };
  assert.deepEqual(found(files), ['write-loop packages/data/src/index.js:2 in packages/web/page.js:2']);
});

test('follows a call on an interface to the class that implements it', () => {
  const files = {
    'stores.ts': `import { Customer, Region } from './models';
export class MongoRegions implements Regions { load = (id: string) => Region.findById(id); }
export class MongoPeople implements People { load = (id: string) => Customer.findById(id); }`,
    'page.ts': `export class Page {
  constructor(private people: People) {}
  async show(ids: string[]) { for (const id of ids) await this.people.load(id); }
}`,
  };
  assert.deepEqual(found(files), ['n-plus-one stores.ts:3 in page.ts:3']);
});

test('finds a loop inside a handler of failures', () => {
  const body = 'try { JSON.parse(out); } catch { for (const order of orders) await Review.deleteMany({ order }); }';
  assert.deepEqual(found({ 'route.js': route(body) }), ['write-loop route.js:7 in route.js:7']);
});

test('finds field resolvers, and not those of the root', () => {
  const resolvers = `const { Customer, Order } = require('./models');
exports.resolvers = {
  Query: { order: (root, { id }) => Order.findById(root.id ?? id) },
  Order: { customer: (order) => Customer.findById(order.customer) },
};`;
  assert.deepEqual(found({ 'schema.js': resolvers }), ['n-plus-one schema.js:4']);
});

test('goes on past files that do not parse, or nest without end', () => {
  const loop = route('for (const order of orders) await Customer.findById(order.customer);');
  const { findings, skipped } = scanSources({
    'broken.js': 'const = ;',
    'deep.js': `x = ${'[\n'.repeat(20_000)}`,
    'route.js': loop,
  });
  assert.deepEqual([findings.length, skipped], [1, ['/shop/broken.js', '/shop/deep.js']]);
  assert.deepEqual([findings[0].count, findings[0].occurrences], [0, []]);
  assert.match(findings[0].message, /not measured/);
});

test("a finding's id survives edits elsewhere and a formatter, and tells twins apart", () => {
  const loop = 'for (const order of orders) await Customer.findById(order.customer);';
  const idsOf = (body: string) => scanSources({ 'route.js': route(body) }).findings.map(({ id }) => id);
  const [id] = idsOf(loop);
  assert.deepEqual(idsOf(`// Moved.\nout.push(1);\n${loop.replace('(order.customer)', '(\n  order.customer,\n)')}`), [
    id,
  ]);
  assert.equal(new Set(idsOf(`${loop}\n${loop}`)).size, 2);
});

const INNOCENT = {
  "a list's own find": 'for (const order of orders) out.find((other) => other === order);',
  'routes that a loop registers': `for (const order of orders) app.get('/' + order.rank, () => Customer.findById(order.customer));`,
  'methods that a loop makes':
    'const make = (order) => ({ load: () => Customer.findById(order.customer) });\nout.push(orders.map(make));',
  'a short list that is written out': `for (const name of ['North', 'South']) await Region.findOne({ name });`,
  'a query per model': 'for (const model of Object.values(connection.models)) await model.countDocuments({});',
  paging: 'for (let page = 0; page < 9; page++) await Review.find().skip(page).limit(9);',
  chunks: 'for (let at = 0; at < 99; at += 9) await Review.find({ rank: { $in: out.slice(at, at + 9) } });',
  'a search for a free name': 'let name = 0;\nwhile (await Region.exists({ name })) name++;',
  'a search for a free name, with a limit':
    'let name = 0;\nwhile (name < MAX_SLUG_TRIES) {\n  if (!(await Region.findOne({ name }))) break;\n  name++;\n}',
  'a write after a failure':
    'for (const order of orders) try { JSON.parse(order.code); } catch { await Review.create({ order }); }',
  'a logger of errors':
    'const error = (name) => Region.create({ name });\nfor (const order of orders) if (!order.email) error(order.rank);',
  "the map of the app's own result":
    'class Result { map(change) { return new Result(this.promise.then(change)); } }\nnew Result().map((order) => Customer.findById(order.customer));',
  "the map of a library's result": `const { okAsync } = require('neverthrow');\nokAsync(orders[0]).map((order) => Customer.findById(order.customer));`,
  'a map that is followed by mapErr': 'load().map((order) => Customer.findById(order.customer)).mapErr(String);',
  'a map after andThen':
    'const loaded = load().andThen(check);\nloaded.map((order) => Customer.findById(order.customer));',
  'a counted retry':
    'for (let attempt = 1; attempt < 5; attempt++) if (await Region.updateOne({}, { name: attempt })) break;',
  'a retry by its form':
    'for (let n = 0; n < 5; n++) try { await Region.create({ name: n }); break; } catch { out.push(n); }',
  'a short list with a name': `const names = ['North', 'South'];\nfor (const name of names) await Region.findOne({ name });`,
  ranges:
    'for (let from = 0; from < 9000; from += 500) await Review.deleteMany({ rank: { $gte: from, $lt: from + 500 } });',
  polling: 'for (let n = 0; n < 9; n++) { if (await Region.exists({ name: n })) break; await sleep(500); }',
  'a worker on a queue': 'while (true) out.push(await Review.findOneAndDelete({ rank: 0 }));',
  'a search that acts once':
    'for (const order of orders) if (order.paid) { await Review.deleteMany({ order }); return out; }',
  'migrations in their order': 'for (const { name } of pendingMigrations) await Region.create({ name });',
  "a stream's emit":
    'class Bus { emit(name) { return Region.create({ name }); } }\nfor (const order of orders) stream.emit(order.rank);',
  'another ORM': `const { Sequelize } = require('sequelize');\nconst Row = new Sequelize().define('row');\nfor (const order of orders) await Row.findOne({ where: order });`,
};

for (const [name, body] of Object.entries(INNOCENT)) {
  test(`spares ${name}`, () => assert.deepEqual(found({ 'route.js': route(body) }), []));
}

const GUILTY = {
  'a populated cursor': "for await (const order of Order.find().populate('customer')) out.push(order);",
  'a loop over rows that pauses':
    'for (let at = 0; at < orders.length; at++) { await Review.create({ rank: at }); await sleep(5); }',
  "the map of the app's own list":
    'class Page { map(change) { return this.rows.map(change); } }\nnew Page().map((order) => Customer.findById(order.customer));',
  'the list that a result held': 'load().unwrapOr([]).map((order) => Customer.findById(order.customer));',
  'a list that starts written out': `const names = ['North'];\nnames.push(...out);\nfor (const name of names) await Region.findOne({ name });`,
  'a counter over rows that count their attempts':
    'for (let at = 0; at < orders.length; at++) await Review.create({ rank: orders[at].attempts });',
  'a range for each step of one':
    'for (let day = 0; day < 30; day++) await Review.countDocuments({ rank: { $gte: day, $lt: day + 1 } });',
};

for (const [name, body] of Object.entries(GUILTY)) {
  test(`finds ${name}`, () => assert.equal(found({ 'route.js': route(body) }).length, 1));
}

test('spares the map of what is declared to be a result, and finds that of a list of results', () => {
  const page = (type) => ({
    'page.ts': `import { Customer } from './models';\nexport const show = (order: ${type}) => order.map((one) => Customer.findById(one.customer));`,
  });
  assert.deepEqual([found(page('Result<Order, Error>')).length, found(page('Result<Order, Error>[]')).length], [0, 1]);
});
