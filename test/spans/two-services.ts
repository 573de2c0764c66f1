import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { MongoClient, ObjectId } from 'mongodb';
import { tracedServices } from '../../scripts/lib/app-packages';
import { startMongod } from '../../scripts/lib/mongod';
import { untilPrinted } from '../../scripts/lib/processes';

export const ORDERS = 8;
export const TRACE_ID = '7c1e52a09b3d4f68a1c07e5d92b84f36';
export const TRACEPARENT = `00-${TRACE_ID}-5d92b84f367c1e52-01`;

/** The round trips that each request takes, as the services' source has it. */
export const ROUND_TRIPS = {
  'GET /orders': 1 + ORDERS,
  'GET /at-once': 1 + ORDERS,
  'GET /populated': 5,
  'GET /stock': 1 + ORDERS,
  'POST /customers': 4,
  'POST /reviews': 2,
  'POST /not-valid': 0,
  'POST /nothing': 1,
  'GET /twice': 2,
  'GET /alike': 6,
};

export const LOOPS = [`call-loop stock ${ORDERS}`, `n-plus-one customers ${ORDERS}`, `n-plus-one customers ${ORDERS}`];

/**
 * Runs a shop and the stock service that it calls, with the real SDK and the real database, and visits each route once.
 * The shop sends protobuf without values, under the old conventions for HTTP. The stock service sends gzipped JSON
 * with values, under the current ones.
 */
export async function visitTwoServices(...endpoints: string[]) {
  const NODE_PATH = path.join(tracedServices(), 'node_modules');
  const mongod = await startMongod();
  const DATABASE = `${mongod.uri}shop?minPoolSize=${ORDERS}`;
  const client = await MongoClient.connect(DATABASE);
  const children: ReturnType<typeof spawn>[] = [];

  async function start(service: string, telemetry: object, more: Record<string, string>) {
    const env = { NODE_PATH, DATABASE, TELEMETRY: JSON.stringify({ service, endpoints, ...telemetry }), ...more };
    const child = spawn(process.execPath, [path.join(__dirname, `services/${service}.js`)], { env });
    children.push(child);
    return `http://127.0.0.1:${(await untilPrinted(child, /port (\d+)/))[1]}`;
  }

  try {
    const ids = Array.from({ length: ORDERS }, () => new ObjectId());
    const rows = {
      customers: ids.map((_id) => ({ _id })),
      orders: ids.map((customer, product) => ({ customer, product })),
      products: ids.map((_, n) => ({ _id: n, shelf: n })),
    };
    for (const [name, list] of Object.entries(rows)) await client.db().collection(name).insertMany(list);
    const withValues = { encoding: 'json', compression: 'gzip', hasValues: true };
    const STOCK = await start('stock', withValues, { OTEL_SEMCONV_STABILITY_OPT_IN: 'http' });
    const shop = await start('shop', { encoding: 'protobuf' }, { STOCK });
    for (const name of Object.keys(ROUND_TRIPS)) {
      const [method, route] = name.split(' ');
      const headers = route === '/stock' ? { traceparent: TRACEPARENT } : {};
      const url = `${/twice|alike/.test(route) ? STOCK : shop}${route}?page=1&password=hush-url`;
      const response = await fetch(url, { method, headers: { ...headers, cookie: 'hush-cookie' } });
      assert.equal(response.status, 200, await response.text());
    }
    for (const child of children.toReversed()) {
      child.stdin.end();
      assert.deepEqual(await once(child, 'exit'), [0, null]);
    }
  } finally {
    for (const child of children) child.kill('SIGKILL');
    await client.close();
    await mongod.stop();
  }
}

export function countsOf(report) {
  const requests = report.requests.filter(({ name }) => name in ROUND_TRIPS);
  assert.equal(requests.length, Object.keys(ROUND_TRIPS).length);
  return Object.fromEntries(requests.map(({ name, roundTrips }) => [name, roundTrips]));
}

export function loopsOf(report) {
  return report.findings.map(({ rule, collection, count }) => `${rule} ${collection} ${count}`).sort();
}
