import assert from 'node:assert/strict';
import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { buffer } from 'node:stream/consumers';
import { test, type TestContext } from 'node:test';
import { gzipSync } from 'node:zlib';
import { Reader } from 'protobufjs/minimal';
import { listen } from '../../src/spans/sources/listen';
import { openFolder } from './command-line';
import { noSpans, otlpJson, otlpProtobuf, page, protocol, saved } from './made-up-spans';

const [JSON_TYPE, PROTOBUF] = ['application/json', 'application/x-protobuf'];
const GZIP = { 'content-encoding': 'gzip' };
const folder = openFolder();

async function startListener(t: TestContext) {
  const [spans, refusals] = [noSpans(), [] as string[]];
  const listener = await listen(spans, { port: 0, maxBodyMb: 1, onRefusal: (message) => refusals.push(message) });
  t.after(listener.close);
  async function send(
    body: string | Buffer,
    { path = '/v1/traces', method = 'POST', ...headers }: Record<string, string> = {},
  ) {
    const request = http.request(listener.url + path, { method, headers: { 'content-type': JSON_TYPE, ...headers } });
    const [response] = await once(request.end(body), 'response');
    return { status: response.statusCode, type: response.headers['content-type'], body: await buffer(response) };
  }
  return { spans, refusals, send, port: listener.port };
}

test('answers a success, and an empty request, with an empty message in the same encoding', async (t) => {
  const { send, spans } = await startListener(t);
  const bodies = [
    [JSON_TYPE, otlpJson(page(1, 1)), {}],
    [JSON_TYPE, gzipSync(otlpJson(page(2, 2))), { ...GZIP, 'content-type': 'Application/JSON; charset=utf-8' }],
    [PROTOBUF, otlpProtobuf(page(3, 3)), { host: 'localhost:4318' }],
    [PROTOBUF, gzipSync(otlpProtobuf(page(4, 4))), GZIP],
    [JSON_TYPE, '{}', {}],
    [PROTOBUF, '', {}],
  ] as const;
  for (const [type, body, headers] of bodies)
    assert.deepEqual(await send(body, { 'content-type': type, ...headers }), {
      status: 200,
      type,
      body: Buffer.from(type === JSON_TYPE ? '{}' : ''),
    });
  assert.deepEqual(saved(spans).counts, ['GET /: 1', 'GET /: 2', 'GET /: 3', 'GET /: 4']);
});

test('answers a partial success with the number of spans left out', async (t) => {
  const { send, spans } = await startListener(t);
  const some = [...page(1), { id: 0 }, { id: 5, trace: 0 }];
  const expected = {
    partialSuccess: { rejectedSpans: '2', errorMessage: 'A span needs a trace id, a span id and a start time.' },
  };
  const [json, protobuf] = [await send(otlpJson(some)), await send(otlpProtobuf(some), { 'content-type': PROTOBUF })];
  assert.deepEqual([json.status, JSON.parse(`${json.body}`)], [200, expected]);
  assert.deepEqual(
    [protobuf.status, protocol.ExportTraceServiceResponse.decode(protobuf.body).toJSON()],
    [200, expected],
  );
  assert.deepEqual(saved(spans).counts, ['GET /: 1']);
});

const other = otlpJson(page(5, 2));
const large = other + ' '.repeat(1024 ** 2);
const REFUSALS: Record<string, [string | Buffer, Record<string, string>, number, RegExp]> = {
  'a web page': [other, { origin: 'https://example.com' }, 403, /web pages/],
  'a page without an origin': [other, { 'sec-fetch-site': 'cross-site' }, 403, /web pages/],
  "a page's preflight": ['', { method: 'OPTIONS', origin: 'null' }, 403, /web pages/],
  'another host name': [other, { host: 'localhost.example.com' }, 403, /host name/],
  'another path': [other, { path: '/' }, 404, /\/v1\/traces/],
  'another method': [other, { method: 'PUT' }, 405, /POST/],
  'another type': [other, { 'content-type': 'text/plain' }, 415, /Content-Type/],
  'another compression': [other, { 'content-encoding': 'zstd' }, 415, /gzip/],
  'a large body': [large, {}, 413, /over the limit of 1 MB\./],
  'a large body of unknown length': [large, { 'transfer-encoding': 'chunked' }, 413, /over the limit of 1 MB\./],
  'a body that is large once unpacked': [gzipSync(large), GZIP, 413, /once unpacked/],
  'cut gzip': [gzipSync(other).subarray(0, -9), GZIP, 400, /not valid gzip/],
  'cut JSON': [other.slice(0, -3), {}, 400, /was cut short/],
  'a list': [`[${other}]`, {}, 400, /not an OTLP message/],
  'a field of the wrong type': ['{"resourceSpans":[7]}', {}, 400, /not an OTLP message/],
};

for (const [name, [body, headers, status, message]] of Object.entries(REFUSALS)) {
  test(`refuses ${name} with ${status}, takes none of it, and loses nothing`, async (t) => {
    const { send, spans, refusals } = await startListener(t);
    await send(otlpJson(page(1)));
    const answer = await send(body, headers);
    assert.deepEqual([answer.status, answer.type], [status, JSON_TYPE]);
    assert.match(JSON.parse(`${answer.body}`).message, message);
    await send(body, headers);
    await send(otlpJson(page(2, 3)));
    assert.deepEqual([saved(spans).counts, refusals.length], [['GET /: 1', 'GET /: 2'], 1]);
  });
}

test('refuses cut protobuf with a Status in protobuf', async (t) => {
  const { send, spans } = await startListener(t);
  const { status, type, body } = await send(otlpProtobuf(page(3)).subarray(0, -5), { 'content-type': PROTOBUF });
  const reader = Reader.create(body);
  const MESSAGE_TAG = 0x12;
  assert.deepEqual(
    [status, type, reader.uint32(), reader.string(), spans.count()],
    [400, PROTOBUF, MESSAGE_TAG, 'The body was cut short.', 0],
  );
});

test('says what to set when an SDK speaks gRPC, and nothing of its metrics', async (t) => {
  const { send, refusals, port } = await startListener(t);
  assert.equal((await send('{}', { path: '/v1/metrics' })).status, 404);
  await once(net.connect(port, '127.0.0.1').end('PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n').resume(), 'close');
  assert.match(refusals.join(), /^Refused a request\. It was gRPC: set OTEL_EXPORTER_OTLP_PROTOCOL=http\/protobuf\.$/);
});

test('binds to loopback, and names a port that is taken', async (t) => {
  const binding = t.mock.method(net.Server.prototype, 'listen');
  const { port } = await startListener(t);
  assert.equal((binding.mock.calls[0].this as net.Server).address()['address'], '127.0.0.1');
  await assert.rejects(listen(noSpans(), { port }), {
    message: `Cannot listen on port ${port}: another program is using it.`,
  });
});

test('leaves an older recording whole when no span came', async () => {
  const listener = await folder.listen('--out', folder.write('old.roundtrip', 'old'));
  await listener.interrupt();
  assert.equal(folder.read('old.roundtrip'), 'old');
});
