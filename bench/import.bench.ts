// `roundtrip import` of 100,000 spans and of a million, in each format.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { scratchFolder } from '../scripts/lib/example';
import { jaegerTrace, type MadeUp, otlpJson, otlpProtobuf } from '../test/spans/made-up-spans';
import { CLI } from '../test/support/recorded-shop';
import { expectAtMost } from './measure';

const SPANS_PER_TRACE = 50;
const ROUND_TRIPS_PER_TRACE = 36;
const [FEW, MANY] = [100_000, 1_000_000];

const folder = scratchFolder();
const REPORTER = `process.on('exit', () => console.log(JSON.stringify(process.resourceUsage())));`;

/**
 * One request: a loop each in PostgreSQL, MongoDB and Redis, with Mongoose's spans beside the driver's. No key repeats.
 * As SDKs are set up by default, only Redis's statements have their values.
 */
function trace(number: number, hasValues: boolean): MadeUp[] {
  const peer = { 'server.address': 'db.internal', 'code.file.path': '/app/orders.js', 'code.line.number': 2 };
  const turn = (key: number): Omit<MadeUp, 'id'>[] => {
    const ofUsers = { 'db.name': 'shop', 'db.mongodb.collection': 'users', 'db.operation': 'find', ...peer };
    const id = hasValues ? `{"$oid":"${key.toString(16).padStart(24, '0')}"}` : '"?"';
    const find = `{"find":"users","filter":{"_id":${id}},"limit":1}`;
    const select = `SELECT "id", "name", "price" FROM "products" WHERE "products"."id" = ${hasValues ? key : '$1'} LIMIT 1`;
    return [
      { scope: 'pg', attributes: { 'db.system.name': 'postgresql', 'db.query.text': select, ...peer } },
      { scope: 'mongoose', attributes: { 'db.system': 'mongoose', ...ofUsers } },
      { scope: 'mongodb', attributes: { 'db.system': 'mongodb', 'db.statement': find, ...ofUsers } },
      { scope: 'redis', attributes: { 'db.system.name': 'redis', 'db.query.text': `GET cart:${key}`, ...peer } },
    ];
  };
  const steps = Array.from({ length: ROUND_TRIPS_PER_TRACE / 3 }, (_, at) => turn(number * 100 + at)).flat();
  const request = { 'http.request.method': 'GET', 'url.path': `/orders/${number}`, 'http.route': '/orders/:id' };
  const spans: MadeUp[] = [
    ...steps.map((step, at): MadeUp => ({ id: at + 3, parent: 2, at: [at >> 2, (at >> 2) + 0.9], ...step })),
    { id: 2, parent: 1, kind: 'internal', name: 'handler', at: [0, 20] },
    { id: 1, kind: 'server', name: 'GET', attributes: request, at: [0, 20] },
  ];
  return spans.map((span) => Object.assign(span, { trace: number }));
}

interface Input {
  encode(spans: MadeUp[]): string | Buffer;
  hasValues?: boolean;
}

const INPUTS: Record<string, Input> = {
  'OTLP JSON, gzipped': { encode: (spans) => gzipSync(`${otlpJson(spans)}\n`, { level: 1 }) },
  'OTLP protobuf': { encode: otlpProtobuf },
  "Jaeger's JSON": { encode: (spans) => `${JSON.stringify(jaegerTrace(spans))}\n` },
  'OTLP protobuf, no statement twice': { encode: otlpProtobuf, hasValues: true },
};

/** The file's first half has half of each trace, and its second half the rest, so that no trace is done early. */
function writeSpans(count: number, { encode, hasValues = false }: Input): void {
  const file = fs.openSync(path.join(folder, 'spans'), 'w');
  for (const start of [0, SPANS_PER_TRACE / 2]) {
    for (let number = 1; number <= count / SPANS_PER_TRACE; number++)
      fs.appendFileSync(file, encode(trace(number, hasValues).slice(start, start + SPANS_PER_TRACE / 2)));
  }
  fs.closeSync(file);
}

function timeImport(count: number): { seconds: number; cpuSeconds: number; peakMb: number } {
  const startMs = performance.now();
  const words = ['--require', './reporter.js', CLI, 'import', 'spans', '--out', 'spans.roundtrip'];
  const { status, stdout, stderr } = spawnSync(process.execPath, words, { cwd: folder, encoding: 'utf8' });
  const seconds = (performance.now() - startMs) / 1000;
  const traces = count / SPANS_PER_TRACE;
  const expected = `saved ${traces} requests and ${traces * ROUND_TRIPS_PER_TRACE} round trips`;
  if (status !== 0 || !stderr.replaceAll(',', '').includes(expected))
    throw new Error(`Expected "${expected}":\n${stderr}`);
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(stdout) as NodeJS.ResourceUsage;
  return { seconds, cpuSeconds: (userCPUTime + systemCPUTime) / 1e6, peakMb: (maxRSS * 1024) / 1e6 };
}

fs.writeFileSync(path.join(folder, 'reporter.js'), REPORTER);
fs.writeFileSync(path.join(folder, 'orders.js'), 'for (const order of orders)\n  await load(order);\n');

for (const [name, input] of Object.entries(INPUTS)) {
  const measure = (count: number): ReturnType<typeof timeImport> => {
    writeSpans(count, input);
    const cost = timeImport(count);
    const fileMb = fs.statSync(path.join(folder, 'spans')).size / 1e6;
    console.log(
      `      ${name}, ${count.toLocaleString('en-US')} spans in ${fileMb.toFixed(0)} MB: ${cost.seconds.toFixed(1)} s, ${cost.cpuSeconds.toFixed(1)} s of CPU, ${cost.peakMb.toFixed(0)} MB`,
    );
    return cost;
  };
  const [few, many] = [measure(FEW), measure(MANY)];
  expectAtMost(`${name}, a million spans`, many.seconds, 30, ' s');
  expectAtMost(`${name}, peak memory`, many.peakMb, 500, ' MB');
  expectAtMost(`${name}, CPU time for ten times the spans`, many.cpuSeconds / few.cpuSeconds, 12, '×');
}
