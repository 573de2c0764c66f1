import assert from 'node:assert/strict';
import {
  chmodSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import path from 'node:path';
import { after, afterEach, before, test } from 'node:test';
import { applyPatch, parsePatch } from 'diff';
import { openRecordedShop } from '../support/recorded-shop';
import { route } from '../support/shop';
import { writeFiles } from '../support/workshop';

const LOOP = `for (const order of orders) {\n  out.push('é', await Customer.findById(order.customer));\n}`;
let shop, file, original, fixed;
const inShop = (name: string) => path.join(shop.folder, name);

before(async () => {
  shop = await openRecordedShop({ list: route(LOOP), idle: 'module.exports = async () => 0;' });
  file = inShop('routes/list.js');
  original = readFileSync(file, 'utf8');
  await shop.record();
  fixed = applyPatch(original, parsePatch(shop.roundtrip('fix', 'shop.roundtrip').stdout)[0]);
});
afterEach(() => {
  for (const name of ['batching.js', 'routes/list.js', 'roundtrip.config.json'])
    rmSync(inShop(name), { force: true, recursive: true });
  writeFileSync(file, original);
});
after(() => shop.close());

test('the JSON report has the counts, the places and the evidence', () => {
  const { requests, findings } = shop.report();
  assert.deepEqual(
    requests.filter(({ name }) => name.startsWith('GET')).map(({ name, roundTrips }) => [name, roundTrips]),
    [
      ['GET /list', 9],
      ['GET /idle', 0],
    ],
  );
  const [{ rule, collection, count, query, loop, parent, fixes }] = findings;
  assert.deepEqual(
    [
      findings.length,
      rule,
      collection,
      count,
      query,
      loop,
      parent.collection,
      parent.path,
      fixes[0].kind,
      fixes[0].refused,
    ],
    [
      1,
      'n-plus-one',
      'customers',
      8,
      { file: 'routes/list.js', line: 8, column: 25 },
      { file: 'routes/list.js', line: 7, column: 3 },
      'orders',
      'customer',
      'prefetch',
      undefined,
    ],
  );
});

test('the text report says what happens and where', () => {
  const { stdout } = shop.roundtrip('report', 'shop.roundtrip');
  assert.match(stdout, /^ +9 +1 {2}GET \/list$/m);
  assert.match(
    stdout,
    /8 look-ups in customers, one per row of orders \(orders.customer\)\n {2}query +routes\/list.js:8:25\n/,
  );
});

test('a recording with no database calls says why that may be', async () => {
  await shop.record('idle.roundtrip', ['idle']);
  assert.match(shop.roundtrip('report', 'idle.roundtrip').stdout, /No database calls were recorded[^]*NODE_OPTIONS/);
});

test('fix prints the diff that --write makes, and a second --write changes nothing', () => {
  assert.equal(readFileSync(file, 'utf8'), original);
  assert.deepEqual(JSON.parse(shop.roundtrip('fix', 'shop.roundtrip', '--write', '--format', 'json').stdout).files, [
    'routes/list.js',
  ]);
  const again = shop.roundtrip('fix', 'shop.roundtrip', '--write');
  assert.deepEqual([again.status, again.stdout, readFileSync(file, 'utf8')], [0, '', fixed]);
  assert.match(again.stderr, /changed since the recording/);
});

const asSaved: Record<string, (text: string) => Buffer | string> = {
  'with lines added above': (text) => `// One.\n// Two.\n${text}`,
  'with other indentation': (text) => text.replace(/^( {2})+/gm, (spaces) => '\t'.repeat(spaces.length / 2)),
  'with a byte order mark and CRLF': (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`,
  'as UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'as big-endian UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  'with no final newline': (text) => text.trimEnd(),
};
for (const [how, save] of Object.entries(asSaved)) {
  test(`a file saved ${how} since the recording gets the same edit`, () => {
    writeFileSync(file, save(original));
    assert.equal(shop.roundtrip('fix', 'shop.roundtrip', '--write').status, 0);
    assert.deepEqual(readFileSync(file), Buffer.from(save(fixed)));
  });
}

const leftAlone: Record<string, [change: (text: string) => Buffer | string, message: RegExp]> = {
  'whose query has changed': [(text) => text.replace('order.customer', 'order.agent'), /changed since the recording/],
  'whose loop now writes': [
    (text) => text.replace('\n  }', '\n    await Customer.deleteMany({});\n  }'),
    /writes to customers/,
  ],
  'with a syntax error': [(text) => `${text}const = 1;`, /has a syntax error/],
  'in a legacy code page': [
    (text) => Buffer.concat([Buffer.from(text), Buffer.from('// café', 'latin1')]),
    /neither UTF-8 nor UTF-16/,
  ],
};
for (const [how, [change, message]] of Object.entries(leftAlone)) {
  test(`a file ${how} is left alone`, () => {
    writeFileSync(file, change(original));
    assert.match(shop.roundtrip('fix', 'shop.roundtrip', '--write').stderr, message);
    assert.deepEqual([readFileSync(file), existsSync(inShop('batching.js'))], [Buffer.from(change(original)), false]);
  });
}

test("an edit keeps a file's mode, and a link to it", () => {
  renameSync(file, inShop('routes/target.js'));
  symlinkSync('target.js', file);
  chmodSync(file, 0o750);
  shop.roundtrip('fix', 'shop.roundtrip', '--write');
  assert.deepEqual(
    [readFileSync(file, 'utf8'), lstatSync(file).isSymbolicLink(), statSync(file).mode & 0o777],
    [fixed, true, 0o750],
  );
  rmSync(inShop('routes/target.js'));
});

test('if one file cannot be written, none is', () => {
  mkdirSync(inShop('batching.js'));
  const { status, stderr } = shop.roundtrip('fix', 'shop.roundtrip', '--with', 'prefetch', '--write');
  assert.deepEqual(
    [status, readFileSync(file, 'utf8'), readdirSync(inShop('routes'))],
    [2, original, ['idle.js', 'list.js']],
  );
  assert.match(stderr, /batching.js is not a file, so no file was changed/);
});

test('settings can accept a route or a path, or turn a rule off', () => {
  for (const settings of [
    { ignoreRoutes: ['GET /li*'] },
    { ignorePaths: ['routes/**'] },
    { rules: { 'n-plus-one': 'off' } },
  ]) {
    writeFileSync(inShop('roundtrip.config.json'), JSON.stringify(settings));
    assert.deepEqual(shop.report().findings, []);
  }
});

test('a scan gives the same id and the same edit as the recording, and honours .gitignore', () => {
  writeFiles(shop.folder, {
    '.gitignore': 'built/',
    'built/list.js': original,
    'routes/.gitignore': '*.old.js',
    'routes/list.old.js': original,
  });
  const scanned = JSON.parse(shop.roundtrip('scan', '--format', 'json').stdout);
  assert.deepEqual(
    [scanned.requests, scanned.findings.map(({ id, measured }) => [id, measured])],
    [undefined, [[shop.report().findings[0].id, false]]],
  );
  shop.roundtrip('scan', '--write');
  assert.equal(readFileSync(file, 'utf8'), fixed);
});

test('bad input gets one sentence and exit 2', () => {
  writeFiles(shop.folder, { 'empty.roundtrip': '', 'foreign.roundtrip': '{"log":{}}' });
  const mistakes: [string[], RegExp][] = [
    [['report', 'missing.roundtrip'], /missing.roundtrip/],
    [['report', 'empty.roundtrip'], /empty.roundtrip/],
    [['fix', 'foreign.roundtrip'], /foreign.roundtrip/],
    [['report', 'shop.roundtrip', '--colour'], /--colour/],
    [['report', 'shop.roundtrip', '--format', 'xml'], /xml/],
    [['fix', 'shop.roundtrip', '--finding', 'abc'], /no finding "abc"/],
    [['fix', 'shop.roundtrip', '--with', 'magic'], /"magic"/],
    [['scan', 'nowhere'], /nowhere/],
    [['run', '--', 'no-such-program'], /no-such-program/],
  ];
  for (const [words, cause] of mistakes) {
    const { status, stdout, stderr } = shop.roundtrip(...words);
    assert.deepEqual([status, stdout], [2, ''], stderr);
    assert.match(stderr, /^roundtrip: [^\n]+\n$/);
    assert.match(stderr, cause);
  }
});
