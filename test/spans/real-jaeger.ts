// Run by `npm run test:jaeger`.
import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { type Jaeger, startJaeger } from '../../scripts/lib/jaeger';
import { jaegerServices } from '../../src/spans/sources/jaeger';
import { openRecordedShop } from '../support/recorded-shop';
import { route } from '../support/shop';
import { openFolder } from './command-line';
import { countsOf, LOOPS, loopsOf, ORDERS, ROUND_TRIPS, TRACE_ID, visitTwoServices } from './two-services';

const folder = openFolder();
let jaeger: Jaeger;

before(async () => {
  jaeger = await startJaeger();
  await visitTwoServices(jaeger.otlpUrl);
});
after(() => jaeger?.stop());

const pull = (...words: string[]) =>
  folder.roundtrip('import', '--jaeger', jaeger.url, ...words, '--out', 'pulled.roundtrip');

async function pulled(...words: string[]) {
  const { status, stderr } = await pull(...words);
  assert.equal(status, 0, stderr);
  assert.match(stderr, /pulling from Jaeger/);
  return folder.report('pulled.roundtrip');
}

test("finds the loops in two services' traces, pulled by service and time", async () => {
  assert.deepEqual(await jaegerServices(jaeger.url), ['shop', 'stock']);
  // The stock service's traces come as a download would, and one of them comes both ways.
  const download = await (await fetch(`${jaeger.url}/api/traces?service=stock`)).text();
  const report = await pulled(folder.write('stock.json', download), '--service', 'shop', '--since', '10m');
  assert.deepEqual([countsOf(report), loopsOf(report)], [ROUND_TRIPS, LOOPS]);
  assert.doesNotMatch(folder.read('pulled.roundtrip'), /hush/);
});

test('pulls one trace by its id, with both services', async () => {
  const report = await pulled('--trace', TRACE_ID);
  assert.deepEqual(
    report.requests.map(({ name, roundTrips, httpCalls }) => [name, roundTrips, httpCalls]),
    [['GET /stock', 1 + ORDERS, ORDERS]],
  );
  assert.deepEqual(loopsOf(report), [`call-loop stock ${ORDERS}`]);
});

test('keeps to the limit, and says why a pull gives nothing', async () => {
  assert.match((await pull('--service', 'shop', '--limit', '2')).stderr, /more than the 2 traces[^]*saved 2 requests/);
  const cases: [string[], RegExp][] = [
    [['--service', 'shop', '--since', '3h', '--until', '2h'], /has no traces of shop in that time/],
    [['--service', 'shoq'], /knows no service "shoq"\. It knows: shop, stock/],
    [['--trace', 'abc'], /has no trace 0+abc\./],
  ];
  for (const [words, message] of cases) {
    const { status, stderr } = await pull(...words);
    assert.equal(status, 2);
    assert.match(stderr, message);
  }
});

test('takes our export, and gives it back with the same counts and findings', async (t) => {
  const shop = await openRecordedShop({
    loop: route('for (const order of orders) out.push(await Customer.findById(order.customer));'),
  });
  t.after(shop.close);
  await shop.record();
  const body = shop.roundtrip('report', 'shop.roundtrip', '--format', 'otlp').stdout;
  const headers = { 'content-type': 'application/json' };
  const response = await fetch(`${jaeger.otlpUrl}/v1/traces`, { method: 'POST', headers, body });
  assert.deepEqual([response.status, (await response.json()).partialSuccess?.rejectedSpans], [200, undefined]);

  const { status, stderr } = shop.roundtrip(
    'import',
    '--jaeger',
    jaeger.url,
    '--service',
    'visitor.js',
    '--out',
    'back.roundtrip',
  );
  assert.equal(status, 0, stderr);
  assert.equal(shop.report().findings[0].rule, 'n-plus-one');
  assert.deepEqual(shop.report('back.roundtrip'), shop.report());
});
