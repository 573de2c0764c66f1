// Against a stand-in, for the ways in which a pull fails. `npm run test:jaeger` pulls from the real one.
import assert from 'node:assert/strict';
import type { RequestListener } from 'node:http';
import { test, type TestContext } from 'node:test';
import { otlpReport } from '../../src/report/otlp';
import { jaegerServices, pullFromJaeger } from '../../src/spans/sources/jaeger';
import { openFolder } from './command-line';
import { add, jaegerTrace, noSpans, page, saved } from './made-up-spans';
import { serve } from './serve';

const folder = openFolder();
const QUERY = { service: 'shop & co', sinceMs: 1000, untilMs: 2000 };
const ANSWER = JSON.stringify({ data: [jaegerTrace(page(2, 1)), jaegerTrace(page(3, 2))] });
const FIRST_TRACE = ANSWER.slice(0, ANSWER.indexOf('{"traceID":"2"'));

async function standIn(t: TestContext, answer: RequestListener) {
  const { url, close } = await serve(answer);
  t.after(close);
  return url;
}

test('asks under the address of any page, and tells its progress and its limit', async (t) => {
  const [asked, progress, spans] = [[], [], noSpans()];
  const url = await standIn(t, (request, response) => {
    asked.push(request.url, request.headers.authorization);
    response.end(ANSWER);
  });
  const address = `${url.replace('//', '//me:hush@')}/jaeger/search?service=other`;
  await pullFromJaeger(address, { ...QUERY, limit: 2 }, spans, { onProgress: (traces) => progress.push(traces) });
  assert.deepEqual(asked, [
    '/jaeger/api/v3/traces?query.service_name=shop+%26+co&query.start_time_min=1970-01-01T00%3A00%3A01.000Z&query.start_time_max=1970-01-01T00%3A00%3A02.000Z&query.num_traces=2&query.search_depth=2',
    `Basic ${btoa('me:hush')}`,
  ]);
  assert.deepEqual(
    [progress, saved(spans).counts],
    [
      [1, 2],
      ['GET /: 2', 'GET /: 3'],
    ],
  );
  assert.match(saved(spans).notices, /may hold more than the 2 traces/);
});

test('reads the stable API, whose 404 means that it has no such traces', async (t) => {
  const result = [...otlpReport(saved(add(page(4))).recording)].join('');
  const url = await standIn(t, ({ url }, response) => {
    if (url === '/api/v3/services') response.end('{"services":["shop & co","mail"]}');
    else if (url.includes('shop+%26+co')) response.end(`{"result":${result}}`);
    else if (url.startsWith('/api/v3/'))
      response.writeHead(404).end('{"error":{"httpCode":404,"message":"No traces found"}}');
    else response.writeHead(500).end();
  });
  const spans = noSpans();
  await pullFromJaeger(url, QUERY, spans);
  assert.deepEqual([saved(spans).counts, await jaegerServices(url)], [['GET /: 4'], ['mail', 'shop & co']]);
  await assert.rejects(
    pullFromJaeger(url, { ...QUERY, service: 'mail' }, noSpans()),
    /has no traces of mail in that time/,
  );
  await assert.rejects(pullFromJaeger(url, { traceIds: ['abc'] }, noSpans()), /has no trace 0+abc\./);
});

for (const [status, body] of [
  [404, '404 page not found'],
  [200, '<!doctype html>'],
  [403, ''],
]) {
  test(`falls back to the internal API where the stable one answers ${status}`, async (t) => {
    const url = await standIn(t, ({ url }, response) => {
      if (url === '/api/services') response.end('{"data":["shop"]}');
      else if (url === '/api/traces?service=shop+%26+co&start=1000000&end=2000000&limit=1000') response.end(ANSWER);
      else response.writeHead(status).end(body);
    });
    const spans = noSpans();
    assert.equal(await pullFromJaeger(url, QUERY, spans), undefined);
    assert.deepEqual([saved(spans).counts, await jaegerServices(url)], [['GET /: 2', 'GET /: 3'], ['shop']]);
  });
}

test('names a Jaeger that cannot be reached, with the cause and without its password', async () => {
  const { url, close } = await serve(() => undefined);
  await close();
  const { status, stderr } = await folder.roundtrip(
    'import',
    '--jaeger',
    url.replace('//', '//me:hush@'),
    '--service',
    'shop',
  );
  assert.deepEqual([status, stderr], [2, `roundtrip: Cannot reach Jaeger at ${url}: the connection was refused.\n`]);
});

const FAILURES: [number, string, RegExp][] = [
  [500, '{"errors":[{"msg":"storage is down"}]}', /answered 500: storage is down\.$/],
  [404, 'not here', /answered 404.*usually on port 16686/],
  [302, '', /answered 302: Found/],
  [200, '<html>Sign in</html>', /The answer of Jaeger at .* is not OTLP JSON/],
  [200, '{"data":[]}', /knows no service "shop & co"\. It knows: none/],
];
for (const [status, body, message] of FAILURES) {
  test(`explains ${status} ${body}`, async (t) => {
    const url = await standIn(t, (_, response) => response.writeHead(status).end(body));
    await assert.rejects(pullFromJaeger(url, QUERY, noSpans()), { name: 'InputError', message });
  });
}

test('keeps the traces that came before the connection was cut, or the pull was stopped', async (t) => {
  const cutting = await standIn(t, (_, response) => response.write(FIRST_TRACE, () => response.socket.end()));
  const [cut, stopped, stopping] = [noSpans(), noSpans(), new AbortController()];
  assert.match(await pullFromJaeger(cutting, QUERY, cut), /the connection was cut\. The spans that came were kept/);
  assert.deepEqual(saved(cut).counts, ['GET /: 2']);

  const long = JSON.stringify({ data: [jaegerTrace(page(20))] }).slice(0, -1);
  const stalling = await standIn(t, (_, response) => response.write(long));
  await pullFromJaeger(stalling, QUERY, stopped, { signal: stopping.signal, onProgress: () => stopping.abort() });
  assert.deepEqual(saved(stopped).counts, ['GET /: 20']);
  assert.match(saved(stopped).notices, /stopped early/);
});

test('refuses options that do not fit together before it asks', async (t) => {
  const url = await standIn(t, () => assert.fail('It asked.'));
  const cases: [string[], RegExp][] = [
    [['--service', 'shop'], /need --jaeger/],
    [['--jaeger', url], /needs --service or --trace/],
    [['--jaeger', url, '--trace', '../services'], /is not a trace id/],
    [['--jaeger', url, '--service', 'shop', '--since', 'yesterday'], /A time is 90s/],
  ];
  for (const [words, message] of cases) {
    const { status, stderr } = await folder.roundtrip('import', ...words);
    assert.equal(status, 2);
    assert.match(stderr, message);
  }
});
