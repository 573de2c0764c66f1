import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { readSpanFile } from '../../src/spans/sources/read-file';
import { MAX_VALUE_BYTES } from '../../src/spans/span';
import { openFolder } from './command-line';
import { add, jaegerTrace, noSpans, otlpJson, otlpMessage, otlpProtobuf, page, query, saved } from './made-up-spans';

const folder = openFolder();
const TRACES = [[...page(3), query(9, "SELECT 1 FROM cafés WHERE name = 'é\"\\'", { hasFailed: true })], page(2, 2)];
const SPANS = TRACES.flat();
const pretty = JSON.stringify(otlpMessage(SPANS), null, '\t');

function prefixed(message: Buffer): Buffer {
  const length = Buffer.alloc(4);
  length.writeUInt32BE(message.length);
  return Buffer.concat([length, message]);
}

async function read(content: string | Buffer) {
  const spans = noSpans();
  const problem = await readSpanFile(folder.at(folder.write('spans', content)), spans);
  return { problem, ...saved(spans) };
}

const FORMATS: Record<string, string | Buffer> = {
  'OTLP JSON': otlpJson(SPANS),
  'OTLP JSON on each line': `${TRACES.map(otlpJson).join('\n')}\n`,
  'OTLP JSON after an empty line': `\n${pretty}`,
  'OTLP JSON with a byte order mark and CRLF': `\ufeff${pretty.replaceAll('\n', '\r\n')}`,
  'OTLP JSON in UTF-16': Buffer.from(`\ufeff${pretty}`, 'utf16le'),
  'OTLP JSON with upper-case ids and unknown fields': JSON.stringify({
    later: [{}],
    ...otlpMessage(SPANS, (id) => id.toUpperCase()),
  }),
  'OTLP JSON with ids in base64': JSON.stringify(otlpMessage(SPANS, (id) => Buffer.from(id, 'hex').toString('base64'))),
  'OTLP protobuf': otlpProtobuf(SPANS),
  'OTLP protobuf with a length before each message': Buffer.concat(TRACES.map(otlpProtobuf).map(prefixed)),
  "Jaeger's JSON": JSON.stringify({ data: TRACES.map(jaegerTrace), total: 0, errors: null }),
  "Jaeger's JSON, a trace on each line": TRACES.map((trace) => JSON.stringify(jaegerTrace(trace))).join('\n'),
};

/** Less the ids of the tables, which follow the order of reading. */
function contentOf({ recording: { shapes, processes }, requests }: ReturnType<typeof saved>) {
  return requests.map(({ start, response, roundTrips }) => [
    { ...start, process: processes.get(start.process).name },
    response,
    roundTrips.map((roundTrip) => ({ ...roundTrip, shape: { ...shapes.get(roundTrip.shape), id: 0 } })),
  ]);
}

for (const [name, content] of Object.entries(FORMATS)) {
  test(`reads ${name}, gzipped or not`, async () => {
    for (const bytes of [content, gzipSync(content)]) {
      const result = await read(bytes);
      assert.deepEqual([result.problem, result.counts], [undefined, ['GET /: 2', 'GET /: 4']]);
      assert.deepEqual(contentOf(result), contentOf(saved(add(SPANS))));
    }
  });
}

const whole = otlpJson(page(3));
const next = otlpJson(page(0, 2));
const DAMAGE: Record<string, [() => string | Buffer, RegExp]> = {
  'cut JSON': [() => `${whole}\n${next.slice(0, 200)}`, /was cut short/],
  'a line that is not JSON': [
    () => `${whole}\nwarn: hush\n${next}`,
    new RegExp(`is not valid JSON at byte ${whole.length + 1}\\.`),
  ],
  'cut protobuf': [() => otlpProtobuf([...page(3), ...page(0, 2)]).subarray(0, -20), /was cut short/],
  'damaged protobuf': [
    () => Buffer.concat([otlpProtobuf(page(3)), Buffer.alloc(30, 0xff)]),
    /is not valid OTLP protobuf at byte \d+/,
  ],
  'cut gzip': [() => gzipSync(whole).subarray(0, -4), /was cut short/],
  'an oversized value': [
    () => `${whole}{"note":"${'x'.repeat(MAX_VALUE_BYTES)}"}`,
    /has a value of over 64 MB at byte/,
  ],
};

for (const [name, [content, message]] of Object.entries(DAMAGE)) {
  test(`keeps what came before ${name}, and says so`, async () => {
    const { problem, counts, notices } = await read(content());
    assert.deepEqual(counts, ['GET /: 3']);
    assert.match(problem, message);
    assert.ok(notices.includes(problem) && !notices.includes('hush'));
  });
}

test('names a file that gives no spans, with the cause', async () => {
  const files: [string | Buffer, RegExp][] = [
    ['', /spans is empty\.$/],
    ['<html>', /is not OTLP JSON, OTLP protobuf or Jaeger's JSON/],
    ['{"name":"shop"}', /holds no spans/],
    ['['.repeat(100_000), /was cut short/],
    [otlpJson([{ id: 0 }]), /holds no span with valid ids/],
    [Buffer.from('28b52ffd0000', 'hex'), /compressed with zstd/],
    [saved(add(page(1))).text, /is a recording already/],
  ];
  for (const [content, message] of files) await assert.rejects(read(content), { name: 'InputError', message });
});

test('import saves what it could read, and exits with 2', async () => {
  const files = [folder.write('cut.json', `${whole}{`), 'missing.json', folder.write('next.json', next)];
  const { status, stderr } = await folder.roundtrip('import', ...files, '--out', 'part.roundtrip');
  assert.equal(status, 2);
  assert.match(
    stderr,
    /cut\.json was cut short[^]*Cannot read missing\.json: no such file[^]*saved 2 requests and 3 round trips/,
  );
});

test('import leaves an older recording, and its own input, whole', async () => {
  const out = folder.write('old.roundtrip', 'old');
  for (const file of ['missing.json', out])
    assert.equal((await folder.roundtrip('import', file, '--out', out)).status, 2);
  assert.equal(fs.readFileSync(folder.at(out), 'utf8'), 'old');
});
