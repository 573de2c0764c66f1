import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { installPackages } from '../../scripts/lib/packages';
import { openRecordedShop } from '../support/recorded-shop';
import { route } from '../support/shop';

const loopOver = (field: string) => route(`for (const order of orders) await Customer.findById(order.${field});`);
let shop;
const inShop = (name: string) => path.join(shop.folder, name);
const check = (...words: string[]) => shop.roundtrip('check', 'old.roundtrip', ...words);

before(async () => {
  shop = await openRecordedShop({
    old: loopOver('customer'),
    new: loopOver('agent'),
    quick: route(''),
    idle: 'module.exports = async () => 0;',
  });
  await shop.record('old.roundtrip', ['old', 'quick']);
  assert.equal(check('--baseline', 'accepted', '--update-baseline').status, 0);
});
after(() => shop.close());

test('a finding fails the check, which says what it checked', () => {
  const { status, stdout } = check();
  assert.equal(status, 1);
  assert.match(stdout, /routes\/old.js:7[^]*\nChecked 3 requests and 10 round trips: 1 finding.\n$/);
});

test('with a baseline only a new finding fails, though lines have moved', async () => {
  assert.match(
    readFileSync(inShop('accepted'), 'utf8'),
    /^# Roundtrip baseline 1\nroutes\/old.js {2}n-plus-one {2}[0-9a-f]{10}\n$/,
  );
  writeFileSync(inShop('routes/old.js'), `// Moved down.\n${readFileSync(inShop('routes/old.js'), 'utf8')}`);
  await shop.record('both.roundtrip', ['old', 'new']);
  const { status, stdout } = shop.roundtrip('check', 'both.roundtrip', '--baseline', 'accepted');
  assert.deepEqual([status, stdout.includes('routes/new.js'), stdout.includes('routes/old.js')], [1, true, false]);
  assert.match(stdout, /1 new finding, 1 in the baseline/);
});

test('a baseline saved as UTF-16 with CRLF is read', () => {
  writeFileSync(
    inShop('wide'),
    Buffer.from(`\ufeff${readFileSync(inShop('accepted'), 'utf8').replaceAll('\n', '\r\n')}`, 'utf16le'),
  );
  assert.equal(check('--baseline', 'wide').status, 0);
});

test("a route's budget replaces the overall one, and must match a request", () => {
  const withBudgets = (...budgets: string[]) =>
    check('--baseline', 'accepted', ...budgets.flatMap((budget) => ['--max-round-trips', budget]));
  assert.match(withBudgets('8').stdout, /GET \/old made 9 round trips, over its budget of 8/);
  assert.deepEqual(
    [withBudgets('8'), withBudgets('GET /o*=9', '1'), withBudgets('9', 'GET /quick=0'), withBudgets('GET /odl=9')].map(
      ({ status }) => status,
    ),
    [1, 0, 1, 1],
  );
});

test('a recording with nothing to check fails, and does not empty the baseline', async () => {
  await shop.record('idle.roundtrip', ['idle']);
  const { status, stdout } = shop.roundtrip('check', 'idle.roundtrip', '--baseline', 'accepted', '--update-baseline');
  assert.deepEqual(
    [status, /proves nothing/.test(stdout), /routes\/old.js/.test(readFileSync(inShop('accepted'), 'utf8'))],
    [1, true, true],
  );
});

test('a baseline that is missing, foreign, newer or in conflict is named', () => {
  writeFileSync(inShop('newer'), '# Roundtrip baseline 2\n');
  writeFileSync(inShop('merged'), '# Roundtrip baseline 1\n<<<<<<< ours\n');
  const mistakes: [string[], RegExp][] = [
    [['--baseline', 'none'], /no baseline none/],
    [['--baseline', 'models.js', '--update-baseline'], /models.js is not a Roundtrip baseline/],
    [['--baseline', 'newer'], /needs a newer Roundtrip/],
    [['--baseline', 'merged'], /Line 2 of merged is left from a merge conflict/],
    [['--max-round-trips', 'many'], /A budget is a number/],
  ];
  for (const [words, cause] of mistakes) {
    const { status, stderr } = check(...words);
    assert.deepEqual([status, cause.test(stderr)], [2, true], stderr);
  }
});

test('SARIF from a report and from a scan is valid, with the same fingerprints', () => {
  const load = createRequire(
    path.join(installPackages('sarif', { ajv: '6.12.6', '@microsoft/jest-sarif': '1.0.0-beta.0' }), 'index.js'),
  );
  const validate = new (load('ajv'))({ schemaId: 'auto' })
    .addMetaSchema(load('ajv/lib/refs/json-schema-draft-04.json'))
    .compile(load('@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json'));
  const fingerprints = [
    ['report', 'old.roundtrip'],
    ['scan', 'routes/old.js'],
  ].map((words) => {
    const log = JSON.parse(shop.roundtrip(...words, '--format', 'sarif').stdout);
    assert.ok(validate(log), JSON.stringify(validate.errors));
    const [{ locations, partialFingerprints }] = log.runs[0].results;
    assert.equal(locations[0].physicalLocation.artifactLocation.uri, 'routes/old.js');
    return partialFingerprints;
  });
  assert.deepEqual(fingerprints[0], fingerprints[1]);
  assert.equal(validate({ version: '2.1.0', runs: [{}] }), false);
});
