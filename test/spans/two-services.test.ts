import assert from 'node:assert/strict';
import { buffer } from 'node:stream/consumers';
import { before, test } from 'node:test';
import { gunzipSync, gzipSync } from 'node:zlib';
import { parseRecording } from '../../src/recording/file-format';
import { openFolder } from './command-line';
import { serve } from './serve';
import { countsOf, LOOPS, loopsOf, ORDERS, ROUND_TRIPS, TRACE_ID, TRACEPARENT, visitTwoServices } from './two-services';

const folder = openFolder();
/** What the SDKs sent, unpacked. */
const bodies = { protobuf: [] as Buffer[], json: [] as Buffer[] };

before(async () => {
  const copier = await serve(async (request, response) => {
    const body = await buffer(request);
    if (request.headers['content-encoding'] === 'gzip') bodies.json.push(gunzipSync(body));
    else bodies.protobuf.push(body);
    response.end();
  });
  const listener = await folder.listen('--out', 'live.roundtrip');
  await visitTwoServices(listener.url, copier.url).finally(copier.close);
  await listener.interrupt();
});

async function assertFound(file: string) {
  const report = await folder.report(file);
  assert.deepEqual([countsOf(report), loopsOf(report)], [ROUND_TRIPS, LOOPS]);
  return report;
}

test('counts each round trip of the real SDK once, and finds the loops', async () => {
  const { findings } = await assertFound('live.roundtrip');
  const { parent, service, fixes } = findings.find(({ rule }) => rule === 'n-plus-one');
  assert.deepEqual([parent.collection, parent.guessed, service], ['orders', true, 'shop']);
  assert.match(fixes[0].refused, /The only evidence is spans/);
});

test('puts a request that crosses services on one timeline, under its traceparent', () => {
  const { requests, processes } = parseRecording(folder.read('live.roundtrip'), 'live');
  const [{ start, roundTrips, httpCalls }] = [...requests.values()].filter(({ start }) => start.name === 'GET /stock');
  assert.equal(start.traceparent, TRACEPARENT);
  const products = Array.from({ length: ORDERS }, (_, n) => n);
  assert.deepEqual(
    roundTrips.map(({ process, hop, values }) => [processes.get(process ?? start.process).name, hop, values]),
    [['shop', undefined, undefined], ...products.map((n) => ['stock', n + 1, [n]])],
  );
  assert.deepEqual(
    httpCalls.map(({ service, route, servedBy }) => [service, route, servedBy]),
    products.map((n) => ['stock', '/products/:id', n + 1]),
  );
});

test('keeps no secret and no written value of those that the SDK sent', () => {
  const sent = Buffer.concat([...bodies.protobuf, ...bodies.json]).toString();
  for (const secret of ['url', 'token', 'key', 'inserted', 'set']) assert.ok(sent.includes(`hush-${secret}`), secret);
  assert.match(sent, /E11000 duplicate key/);
  assert.doesNotMatch(folder.read('live.roundtrip'), /hush|E11000|mongodb:\/\//);
});

test('says what the spans lack', () => {
  const { notices } = parseRecording(folder.read('live.roundtrip'), 'live');
  assert.equal(notices.length, 1);
  assert.match(notices[0].message, /no lineage.* is a guess\. Values are missing .* Call sites are missing/);
  assert.doesNotMatch(notices[0].message, /Statements are missing/);
});

test('imports the same bodies from files, repeated and in another order', async () => {
  const files = [
    folder.write('stock.jsonl', bodies.json.toReversed().join('\n')),
    folder.write('shop.pb.gz', gzipSync(Buffer.concat(bodies.protobuf.toReversed()))),
    folder.write('shop.pb', Buffer.concat(bodies.protobuf)),
  ];
  await folder.succeed('import', ...files, '--out', 'files.roundtrip');
  await assertFound('files.roundtrip');
});

test('reads its export of them back with the same counts and findings', async () => {
  const exported = await folder.succeed('report', 'live.roundtrip', '--format', 'otlp');
  assert.ok(exported.includes(`"traceId":"${TRACE_ID}"`));
  await folder.succeed('import', folder.write('export.json', exported), '--out', 'back.roundtrip');
  assert.deepEqual(await folder.report('back.roundtrip'), await folder.report('live.roundtrip'));
});
