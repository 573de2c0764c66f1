import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { test } from 'node:test';
import { writeRecordingFile } from '../../src/collector/recording-file';
import { otlpReport } from '../../src/report/otlp';
import { madeUpRecording, madeUpRequest, withRecords } from '../support/made-up-recording';
import { openRecordedShop } from '../support/recorded-shop';
import { route } from '../support/shop';
import { openFolder } from './command-line';
import { add, noSpans, protocol, query, request, saved } from './made-up-spans';
import { serve } from './serve';
import { TRACE_ID, TRACEPARENT } from './two-services';

const spansIn = (text: string) => JSON.parse(text).resourceSpans.flatMap(({ scopeSpans }) => scopeSpans[0].spans);
const conventionalOf = ({ attributes }) =>
  Object.fromEntries(
    attributes.flatMap(({ key, value }) => (key.startsWith('roundtrip.') ? [] : [[key, Object.values(value)[0]]])),
  );

test("import reads our own recording's export back with the same counts, findings and fixes", async (t) => {
  const shop = await openRecordedShop({
    loop: route('for (const order of orders) out.push(await Customer.findById(order.customer));'),
    twice: route(
      'out.push(await Customer.findById(orders[0].customer));\nout.push(await Customer.findById(orders[0].customer));',
    ),
  });
  t.after(shop.close);
  await shop.record();
  const original = shop.report();
  assert.ok(['n-plus-one', 'duplicate-query'].every((rule) => original.findings.some((one) => one.rule === rule)));
  for (const flags of [[], ['--no-values']]) {
    const { stdout } = shop.roundtrip('report', 'shop.roundtrip', '--format', 'otlp', ...flags);
    assert.equal(stdout.includes('$oid'), flags.length === 0);
    // Without its salt, a digest would make `verify` call every answer different.
    assert.doesNotMatch(stdout, /answerDigest/);
    fs.writeFileSync(path.join(shop.folder, 'export.json'), stdout);
    assert.equal(shop.roundtrip('import', 'export.json', 'export.json', '--out', 'back.roundtrip').status, 0);
    assert.deepEqual(shop.report('back.roundtrip'), original);
  }
});

const APP = `const server = require('node:http').createServer((request, response) => response.end());
server.listen(0, '127.0.0.1', async () => {
  for (const traceparent of process.argv.slice(2)) await fetch('http://127.0.0.1:' + server.address().port, { headers: { traceparent } });
  process.exit();
});`;

test("a recorded request goes under the caller's span, if its traceparent is valid", async () => {
  const folder = openFolder({ 'app.js': APP });
  const zeros = `00-${'0'.repeat(32)}-${'0'.repeat(16)}-01`;
  await folder.succeed('run', '--out', 'app.roundtrip', '--', process.execPath, 'app.js', TRACEPARENT, zeros);
  const exported = await folder.succeed('report', 'app.roundtrip', '--format', 'otlp');
  const [joined, alone] = spansIn(exported).filter(({ kind }) => kind === 2);
  assert.deepEqual([joined.traceId, joined.parentSpanId], [TRACE_ID, TRACEPARENT.split('-')[2]]);
  assert.match(`${alone.traceId} ${alone.parentSpanId}`, /^(?!0{32})[\da-f]{32} undefined$/);
  // A plain server has no routes, and a path may not stand in for one.
  assert.deepEqual(
    [alone.name, conventionalOf(alone)['http.route'], conventionalOf(alone)['url.scheme']],
    ['GET', undefined, 'http'],
  );
});

test("uses the protocol's fields and the current conventions' names", () => {
  const server = { 'http.method': 'GET', 'http.target': '/a/1?b=2', 'http.route': '/a/:id', 'http.status_code': 503 };
  const call = {
    'http.method': 'GET',
    'http.url': 'https://stock/c',
    'peer.service': 'stock',
    'http.status_code': 404,
  };
  const madeUp = [request(1, '', { attributes: server }), query(2), { id: 3, parent: 1, attributes: call }];
  const text = [...otlpReport(saved(add(madeUp)).recording)].join('');
  const spans = spansIn(text);
  assert.deepEqual(spans.map(conventionalOf), [
    {
      'http.request.method': 'GET',
      'http.route': '/a/:id',
      'url.scheme': 'http',
      'url.path': '/a/1',
      'url.query': 'b=2',
      'http.response.status_code': '503',
      'error.type': '503',
    },
    {
      'db.system.name': 'postgresql',
      'db.collection.name': 'users',
      'db.operation.name': 'SELECT',
      'db.query.text': 'SELECT * FROM users WHERE id = ?',
    },
    {
      'http.request.method': 'GET',
      'url.full': 'https://stock/c',
      'http.response.status_code': '404',
      'server.address': 'stock',
      'server.port': '443',
      'service.peer.name': 'stock',
      'error.type': '404',
    },
  ]);
  assert.deepEqual(
    spans.map(({ status }) => status?.code),
    [2, undefined, 2],
  );
  // A field that the protocol lacks would not survive this.
  const { ExportTraceServiceRequest: Request } = protocol;
  assert.deepEqual(
    Request.toObject(Request.fromObject(JSON.parse(text)), {
      longs: String,
      bytes: String,
      enums: Number,
    }).resourceSpans.map(withoutIds),
    JSON.parse(text).resourceSpans.map(withoutIds),
  );
});

test('a route that equals its path is still a route, and the scheme is kept', () => {
  const attributes = { 'http.request.method': 'GET', 'url.path': '/a', 'http.route': '/a', 'url.scheme': 'https' };
  const [span] = spansIn([...otlpReport(saved(add([request(1, '', { attributes }), query(2)])).recording)].join(''));
  assert.deepEqual([span.name, conventionalOf(span)], ['GET /a', attributes]);
});

test("25,000 round trips are sent within the Collector's limit, and arrive whole", async (t) => {
  const folder = openFolder();
  const recording = withRecords(madeUpRecording(folder.folder), madeUpRequest({ id: 1, lookUps: 25_000 }));
  await writeRecordingFile(folder.at('large.roundtrip'), recording);
  const bodies = [];
  const { url, close } = await serve(async (request, response) => {
    const body = await buffer(request);
    if (request.url !== '/v1/traces' || request.headers['x-key'] !== 'open') return response.writeHead(401).end();
    bodies.push(body);
    response.end('{}');
  });
  t.after(close);
  const refused = await folder.roundtrip('send', 'large.roundtrip', url);
  assert.deepEqual(
    [refused.status, refused.stderr],
    [2, `roundtrip: Cannot send to ${url}: it answered 401 Unauthorized. It had taken 0 spans.\n`],
  );

  await folder.succeed('send', 'large.roundtrip', url, '-H', 'X-Key: open');
  const limit = 20 * 1024 ** 2;
  assert.ok(Buffer.concat(bodies).length > limit && bodies.every(({ length }) => length < limit / 4));
  await folder.succeed('import', folder.write('sent.json', Buffer.concat(bodies)), '--out', 'back.roundtrip');
  const [back, original] = [await folder.report('back.roundtrip'), await folder.report('large.roundtrip')];
  assert.deepEqual([back.requests, back.findings.length], [original.requests, original.findings.length]);
});

/** OTLP's JSON has ids in hex, where plain protobuf JSON has base64. */
function withoutIds(message: object) {
  return JSON.parse(JSON.stringify(message, (key, value) => (key.endsWith('Id') ? undefined : value)));
}

test('reads a span whose records are damaged as any other span', () => {
  const nested = `[{"type":"request","id":1,"process":1,"kind":"job","name":"a","startMs":0,"b":${'['.repeat(50_000)}${']'.repeat(50_000)}}]`;
  const [root, step] = [request(1), query(2)];
  Object.assign(root.attributes, { 'roundtrip.request': nested });
  Object.assign(step.attributes, { 'roundtrip.step': '{"type":"roundTrip"', 'roundtrip.frames': '[7]' });
  assert.deepEqual(saved(add([root, step], noSpans())).counts, ['GET /: 1']);
});
