// The time of a fixed request against the same request with a batch written by hand, over HTTP, in paired rounds.
import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { startMongod } from '../scripts/lib/mongod';
import { route, shopData, store } from '../test/support/shop';
import { fixSources, KEYS_WERE_IDS } from '../test/support/sources';
import { openWorkshop } from '../test/support/workshop';
import { expectAtMost, median, timeMs } from './measure';

const ORDERS = "Order.find().sort('rank')";
const CASES = [
  {
    name: 'by id',
    orders: ORDERS,
    loop: 'for (const order of orders) out.push({ order, customer: await Customer.findById(order.customer) });',
    byHand: `const customers = await Customer.find({ _id: { $in: orders.map((order) => order.customer) } });
const byId = new Map(customers.map((customer) => [customer.id, customer]));
for (const order of orders) out.push({ order, customer: byId.get(String(order.customer)) ?? null });`,
  },
  {
    name: 'by id, lean',
    orders: `${ORDERS}.lean()`,
    loop: 'for (const order of orders) out.push({ order, customer: await Customer.findById(order.customer).lean() });',
    byHand: `const customers = await Customer.find({ _id: { $in: orders.map((order) => order.customer) } }).lean();
const byId = new Map(customers.map((customer) => [String(customer._id), customer]));
for (const order of orders) out.push({ order, customer: byId.get(String(order.customer)) ?? null });`,
  },
  {
    name: 'by id, driver',
    orders: "db.collection('orders').find().sort({ rank: 1 }).toArray()",
    loop: `const customers = db.collection('customers');
for (const order of orders) out.push({ order, customer: await customers.findOne({ _id: order.customer }) });`,
    byHand: `const customers = await db.collection('customers').find({ _id: { $in: orders.map((order) => order.customer) } }).toArray();
const byId = new Map(customers.map((customer) => [String(customer._id), customer]));
for (const order of orders) out.push({ order, customer: byId.get(String(order.customer)) ?? null });`,
  },
  {
    name: 'back-references',
    orders: ORDERS,
    loop: "for (const order of orders) out.push({ order, reviews: await Review.find({ order: order._id }).sort('rank') });",
    byHand: `const byOrder = new Map(orders.map((order) => [order.id, []]));
for (const review of await Review.find({ order: { $in: orders.map((order) => order._id) } }).sort('rank')) byOrder.get(String(review.order)).push(review);
for (const order of orders) out.push({ order, reviews: byOrder.get(order.id) });`,
  },
];

/** Rows, and the rounds that give a steady median for them. */
const SIZES = [
  [10, 300],
  [100, 100],
  [1000, 60],
  [10_000, 3],
] as const;
const KINDS = [
  ['plain', 1.05],
  ['prefetch', 1.5],
] as const;

async function main(): Promise<void> {
  const mongod = await startMongod();
  const shop = await openWorkshop(8, mongod.uri, { countsCommands: false });
  const cases = KINDS.flatMap(([kind, target]) =>
    CASES.map((one) => ({ ...one, name: `${kind}, ${one.name}`, kind, target })),
  );
  const handlers = cases.flatMap(({ loop, byHand, orders, kind }) => {
    const { files, reasons } = fixSources({ 'route.js': route(loop, orders) }, [kind], KEYS_WERE_IDS);
    if (reasons.length > 0) throw new Error(reasons.join(' '));
    return [shop.loadRoute(files), shop.loadRoute({ 'route.js': route(byHand, orders) })];
  });
  const server = http.createServer(async (request, response) =>
    response.end(JSON.stringify(await handlers[Number(request.url?.slice(1))]())),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const get = async (at: number) =>
    (await fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}/${at}`)).text();
  await shop.db.collection('reviews').createIndex({ order: 1 });

  const msPerRow = new Map<string, number>();
  for (const [rows, rounds] of SIZES) {
    await store(shop.db, shopData(shop.mongodb.ObjectId, rows));
    for (const [at, { name, target }] of cases.entries()) {
      const [fixed, byHand] = [2 * at, 2 * at + 1];
      if ((await get(fixed)) !== (await get(byHand)))
        throw new Error(`The two versions of "${name}" answer differently.`);
      const pairs: [number, number][] = [];
      for (let round = -Math.ceil(rounds / 2); round < rounds; round++) {
        const [first, second] = round % 2 ? [fixed, byHand] : [byHand, fixed];
        const [firstMs, secondMs] = [await timeMs(() => get(first)), await timeMs(() => get(second))];
        if (round >= 0) pairs.push(first === fixed ? [firstMs, secondMs] : [secondMs, firstMs]);
      }
      const fixedMs = median(pairs.map(([ms]) => ms));
      const label = `${name}, ${rows} rows (${fixedMs.toFixed(1)} ms)`;
      if (rows <= 1000)
        expectAtMost(`${label}, against a batch by hand`, median(pairs.map(([a, b]) => a / b)), target, '×');
      else
        expectAtMost(
          `${label}, time per row against 1,000 rows`,
          fixedMs / rows / (msPerRow.get(name) ?? NaN),
          1.5,
          '×',
        );
      msPerRow.set(name, fixedMs / rows);
    }
  }
  server.close();
  await shop.close();
  await mongod.stop();
}

void main();
