// What users' scripts, settings and key bindings rely on. A change to a list here is a change of the public interface.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import path from 'node:path';
import { before, test } from 'node:test';
import { scratchFolder } from '../../scripts/lib/example';
import { INSTALLED_CLI, installPacked } from '../support/packed';
import { fieldsOf } from '../support/json-fields';
import { STORED_SHOP } from '../support/stored-shop';
import { writeFiles } from '../support/workshop';

const app = scratchFolder();
const load = createRequire(path.join(app, 'server.js'));
const roundtrip = (...words) =>
  execFileSync(process.execPath, [INSTALLED_CLI, ...words], { cwd: app, encoding: 'utf8', stdio: 'pipe' });

before(() => {
  writeFiles(app, { ...STORED_SHOP, 'package.json': '{}' });
  return installPacked(app);
});

test('the commands and their flags', () => {
  const names = roundtrip('--help').match(/(?<=^ {2})[a-z-]+(?= \[options\])/gm);
  const flagsOf = (name) =>
    roundtrip(name, '--help')
      .match(/(?<=^ {2})(-[^h], )?--[\w-]+/gm)
      .join(' ');
  assert.deepEqual(Object.fromEntries(names.map((name) => [name, flagsOf(name)])), {
    run: '-o, --out --keep-graphql',
    attach: '-o, --out --port --keep-graphql',
    follow: '-o, --out --once',
    import: '-o, --out --map-path --jaeger --service --since --until --limit --trace',
    listen: '-o, --out --map-path --port --max-body',
    send: '-H, --header --no-values',
    explain: '--uri --finding --format',
    report: '--format --no-values',
    fix: '--finding --with --write --format --helpers --verify -H, --header --timeout',
    scan: '--format --all --fix --finding --with --write --helpers',
    'update-helpers': '--write',
    check: '--baseline --update-baseline --max-round-trips',
    verify: '-H, --header --timeout --format',
  });
});

test('the formats and the kinds of fix', () => {
  const formatsOf = (name) => /choices: ([^)]*?),\s+default/.exec(roundtrip(name, '--help'))[1].match(/\w+/g).join(' ');
  assert.deepEqual(['report', 'fix', 'scan', 'verify'].map(formatsOf), [
    'text json sarif html otlp',
    'text json',
    'text json sarif',
    'text json',
  ]);
  assert.throws(
    () => roundtrip('fix', 'shop.roundtrip', '--with', 'none'),
    /prefetch, embed, bulk-write, run-once, use-key, first-match, filter-in-query, upsert, not/,
  );
});

test('the fields of the JSON', () => {
  const place = (name) => `${name}.column ${name}.file ${name}.line`;
  const fieldsIn = (...words) => fieldsOf(JSON.parse(roundtrip(...words, '--format', 'json')));
  const finding = `collection count fixes.kind fixes.refused ${place('fixes.refusedAt')} fixes.title group id ${place('loop')} measured message`;
  const inFindings = (names) => names.split(' ').map((name) => `findings.${name}`);
  const ending = 'rule severity stale';
  assert.deepEqual(fieldsIn('report', 'shop.roundtrip'), [
    ...inFindings(
      `${finding} parent.collection parent.path ${place('parent.query')} ${place('query')} rank requests ${ending}`,
    ),
    ...['durationMs', 'httpCalls', 'name', 'roundTrips', 'status'].map((name) => `requests.${name}`),
  ]);
  assert.deepEqual(fieldsIn('scan'), inFindings(`${finding} ${place('query')} rank reach ${ending}`));
  const recorded = fieldsIn('report', 'shop.roundtrip');
  assert.deepEqual(
    fieldsIn('report', 'traces.roundtrip').filter((name) => !recorded.includes(name)),
    inFindings('advice parent.guessed service system traced'),
  );
  assert.deepEqual(fieldsIn('fix', 'shop.roundtrip'), ['applied.finding', 'applied.kind', 'diff', 'files']);
  assert.deepEqual(fieldsIn('fix', 'shop.roundtrip', '--with', 'embed'), ['diff', 'refused.finding', 'refused.reason']);
});

test('the exports', () => {
  const { exports, bin } = load('roundtrip-profiler/package.json');
  assert.deepEqual(Object.keys(exports), ['.', './testing', './helpers', './register', './package.json']);
  assert.deepEqual(Object.keys(bin), ['roundtrip']);
  assert.ok(load.resolve('roundtrip-profiler/register').startsWith(app));
  assert.deepEqual(Object.keys(load('roundtrip-profiler')), ['scope']);
  assert.deepEqual(Object.keys(load('roundtrip-profiler/testing')).sort(), [
    'assertMaxRoundTrips',
    'assertNoNPlusOne',
    'countRoundTrips',
  ]);
});

test('the helpers, by require and by import', () => {
  const names = `aggregateFromBatch anyOf bulkWrites collectionFromBatch collectionInBulk concurrentWrites
    createDriverEmbeds createEmbeds defineEmbeds
    documentFromBatch documentInBulk fromBatch inBulk lentBatch manyToMany migrateEmbeds modelInBulk populateFromBatch
    prefetch prefetchWhere readAhead runOnce sharedBatch sharedById sharedWrites stepAhead valuesFrom withPrefetch`.split(
    /\s+/,
  );
  const required = load('roundtrip-profiler/helpers');
  assert.deepEqual(
    names.filter((name) => !required[name]),
    [],
  );
  const imports = `import { ${names} } from 'roundtrip-profiler/helpers';`;
  execFileSync(process.execPath, ['--input-type=module', '-e', imports], { cwd: app, stdio: 'pipe' });
});

test('the settings', () => {
  const { properties } = load('./node_modules/roundtrip-profiler/dist/settings.schema.json');
  assert.deepEqual(Object.keys(properties).sort(), [
    '$schema',
    'helpers',
    'ignorePaths',
    'ignoreRoutes',
    'rules',
    'showAll',
    'thresholds',
  ]);
  assert.deepEqual(Object.keys(properties.thresholds.properties).sort(), [
    'largeRead',
    'repeats',
    'repeatsWithLineage',
  ]);
  const rules = `call-loop check-then-insert count-for-existence duplicate-query filter-in-app key-only-fetch
    missing-index n-plus-one unbounded-read wasted-prefetch write-loop`;
  assert.deepEqual(Object.keys(properties.rules.properties).sort(), rules.split(/\s+/));
});

test("the editor's commands", () => {
  const { commands } = load('roundtrip-profiler/package.json').contributes;
  const names =
    `applyPreview attach clear copyPullRequestText discardPreview export fixAll fixAllInFile follow forgetConnection listen openSettings
    openTraces pause pullFromJaeger resume save scan setConnection showOutput showPanel start stop stopListening undoFix verify`.split(
      /\s+/,
    );
  assert.deepEqual(
    commands.map(({ command }) => command).sort(),
    names.map((name) => `roundtrip.${name}`),
  );
});

test("the editor's settings, and the assistant's tools with their inputs", () => {
  const { configuration, languageModelTools } = load('roundtrip-profiler/package.json').contributes;
  assert.deepEqual(Object.keys(configuration.properties), [
    'roundtrip.verifyAfterFix',
    'roundtrip.listenPort',
    'roundtrip.pathMaps',
  ]);
  assert.deepEqual(
    languageModelTools.map(({ name, inputSchema }) => `${name}(${Object.keys(inputSchema.properties)})`),
    [
      'roundtrip_listFindings(route)',
      'roundtrip_showTimeline(request,route)',
      'roundtrip_previewFix(finding,kind)',
      'roundtrip_applyFix(finding,kind)',
      'roundtrip_verify()',
    ],
  );
});
