// What only a recording shows: the collections behind a context object, and the loop of a query that follows an await.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { openRecordedShop } from '../../../support/recorded-shop';
import { route } from '../../../support/shop';

const inContext = (target: string, write: string) =>
  route(`const context = { collections: {} };
for (const name of ['customers', 'regions']) context.collections[name] = db.collection(name);
context.collections.people = context.collections.customers;
const { customers, ${target} } = context.collections;
for (const order of orders) {
  out.push(await customers.findOne({ _id: order.customer }));
  ${write}
}`);
const mark = (target: string, rank: number) =>
  `if (order.rank === ${rank}) await ${target}.updateMany({}, { $set: { rank: 9 } });`;

const ROUTES = {
  apart: inContext('regions', `${mark('regions', 1)}\n  ${mark('regions', 99)}`),
  alias: inContext('people', mark('people', 1)),
  unseen: inContext('people', mark('people', 99)),
  chosen: inContext('regions', `const target = order.rank > 99 ? customers : regions;\n  ${mark('target', 1)}`),
  levels: `const { Customer, Order, Region } = require('./models');
async function present(id) {
  await null;
  const customer = await Customer.findById(id).exec();
  return Region.findById(customer.region).exec();
}
module.exports = async () => {
  const orders = await Order.find().sort('rank');
  return Promise.all(orders.map((order) => present(order.customer)));
};`,
};

test('a recording tells collections apart, and finds a loop that the stack has lost', async (t) => {
  const shop = await openRecordedShop(ROUTES);
  t.after(shop.close);
  const answers = await shop.record();
  const loops = shop.report().findings.filter(({ rule }) => rule === 'n-plus-one');
  const of = (name: string) => loops.filter(({ query }) => query.file === `routes/${name}.js`);
  const isFixable = (name: string) => of(name)[0].fixes.some(({ kind, refused }) => kind !== 'embed' && !refused);
  assert.deepEqual(['apart', 'alias', 'unseen', 'chosen'].map(isFixable), [true, false, false, false]);
  assert.deepEqual(
    of('levels').map(({ loop }) => loop.line),
    [9, 9],
  );

  assert.equal(shop.roundtrip('fix', 'shop.roundtrip', '--write').status, 0);
  assert.deepEqual(await shop.record(), answers);
  const counts = Object.fromEntries(shop.report().requests.map(({ name, roundTrips }) => [name, roundTrips]));
  assert.deepEqual([counts['GET /apart'], counts['GET /levels']], [3, 3]);
});
