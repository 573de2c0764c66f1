// Real Django and the real OpenTelemetry SDK send spans to the receiver. Then the advice is followed, and they send again.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { copyDjangoExample } from '../../../scripts/lib/django-example';
import { ROOT, scratchFolder } from '../../../scripts/lib/example';
import { startMongod } from '../../../scripts/lib/mongod';
import { until } from '../../../scripts/lib/workbench';
import { findFindings } from '../../../src/analysis/findings';
import { openProject } from '../../../src/analysis/open-project';
import { DEFAULT_SETTINGS } from '../../../src/analysis/settings';
import { writeRecordingFile } from '../../../src/collector/recording-file';
import { listen } from '../../../src/spans/sources/listen';
import { createSpans } from '../../../src/spans/spans';
import { diskReader } from '../../../src/workspace/source-files';
import { LOOPS, SPARED, viewsOf } from './cases';

const loops = Object.values(LOOPS);
const bodies = [...loops.map(({ code }) => code.replace('FOLLOW', '')), ...Object.values(SPARED)];
const routes = ['books', 'reviews', ...bodies.map((_, at) => `${at}`)];
const codeIn = ({ advice }) => /`(.*?)`/.exec(advice)[1];
let mongod, example, slow, fixed, report;

const inExample = (name) => path.join(example.folder, name);

function addCases(folder) {
  const append = (name, text) => fs.appendFileSync(path.join(folder, name), text);
  append('library/models.py', fs.readFileSync(path.join(__dirname, 'additions.py')));
  append('library/cases.py', viewsOf(bodies));
  append(
    'library/urls.py',
    `from . import cases\nurlpatterns += [path(str(n), getattr(cases, f"case_{n}")) for n in range(${bodies.length})]\n`,
  );
  append('settings.py', 'MIDDLEWARE = ["library.models.counting"]\n');
  append('seed.py', 'from library.models import seed\nseed()\n');
}

/** Visits every route, and gives for each its answer, Django's count, our count and its findings. */
async function trace() {
  const spans = createSpans({ root: example.folder });
  const receiver = await listen(spans, { port: 0 });
  const app = await example.start(receiver.url);
  try {
    const visits = [];
    for (const route of routes) {
      const response = await fetch(`${app.origin}/${route}`, { headers: { accept: 'text/plain' } });
      visits.push({ route, answer: await response.text(), queries: Number(response.headers.get('queries')) });
      assert.equal(response.status, 200, `${route}: ${visits.at(-1).answer.slice(0, 600)}`);
    }
    const answered = (recording) => [...recording.requests.values()].filter(({ response }) => response?.status);
    await until('the spans of every request', () => answered(spans.recording()).length === routes.length);
    const recording = spans.recording();
    const findings = findFindings(
      recording,
      openProject(example.folder, diskReader([example.folder])),
      DEFAULT_SETTINGS,
    );
    const entries = visits.map((visit) => {
      const { start, roundTrips } = answered(recording).find(({ start }) => start.url === `/${visit.route}`);
      const own = findings.filter(({ occurrences }) => occurrences.some(({ request }) => request === start.id));
      return [visit.route, { ...visit, roundTrips: roundTrips.length, findings: own }];
    });
    return { recording, ...Object.fromEntries(entries) };
  } finally {
    await app.stop();
    await receiver.close();
  }
}

function followAdvice() {
  const codeFor = (route) => slow[route].findings.map(codeIn).join('');
  const changed = loops.map(({ code, fixed = code }: { code: string; fixed?: string }, at) =>
    fixed.replace('FOLLOW', codeFor(at)),
  );
  fs.writeFileSync(inExample('library/cases.py'), viewsOf([...changed, ...Object.values(SPARED)]));
  const views = fs
    .readFileSync(inExample('library/views.py'), 'utf8')
    .replace('.order_by("id")', `$&${codeFor('books')}`)
    .replace(
      /for review in .*\n.*/,
      () => `reviews = list(db.reviews.find())
    keys = [review["reader"] for review in reviews]
    readers = {reader["_id"]: reader for reader in db.${codeFor('reviews')}}
    for review in reviews:
        reader = readers[review["reader"]]`,
    );
  fs.writeFileSync(inExample('library/views.py'), views);
}

before(async () => {
  mongod = await startMongod();
  example = copyDjangoExample(scratchFolder(), mongod.uri, addCases);
  slow = await trace();
  await writeRecordingFile(inExample('slow.roundtrip'), slow.recording);
  const words = [path.join(ROOT, 'dist/cli.js'), 'report', 'slow.roundtrip', '--format', 'json'];
  report = JSON.parse(execFileSync(process.execPath, words, { cwd: example.folder, encoding: 'utf8', stdio: 'pipe' }));
  followAdvice();
  fixed = await trace();
});
after(() => mongod?.stop());

test("the command line reports the example's three loops at their Python lines", () => {
  const found = report.findings
    .filter(({ query }) => query.file === 'library/views.py')
    .map(({ message, query, loop, parent, advice }) => [
      message,
      query.line,
      loop.line,
      parent.guessed,
      codeIn({ advice }),
    ]);
  assert.deepEqual(found, [
    ['30 look-ups in readers, one per row of reviews (a guess)', 20, 19, true, 'readers.find({"_id": {"$in": keys}})'],
    ['20 look-ups in library_author, one per row of library_book (a guess)', 10, 9, true, '.select_related("author")'],
    ['20 look-ups in library_tag, one per row of library_book (a guess)', 11, 9, true, '.prefetch_related("tags")'],
  ]);
});

test("following the advice removes the example's findings, and keeps its answers", () => {
  assert.deepEqual([slow.books.roundTrips, fixed.books.roundTrips, fixed.books.findings], [41, 2, []]);
  assert.deepEqual([slow.reviews.roundTrips, fixed.reviews.roundTrips, fixed.reviews.findings], [31, 2, []]);
  assert.deepEqual([fixed.books.answer, fixed.reviews.answer], [slow.books.answer, slow.reviews.answer]);
});

test("every count of the ORM's round trips is Django's own", () => {
  const visits = [slow, fixed].flatMap((run) =>
    routes.filter((route) => route !== 'reviews').map((route) => run[route]),
  );
  assert.deepEqual(
    visits.map(({ route, roundTrips }) => [route, roundTrips]),
    visits.map(({ route, queries }) => [route, queries]),
  );
});

Object.entries(LOOPS).forEach(([name, { advice }], at) => {
  test(`the advice on ${name} removes the loop`, () => {
    assert.deepEqual(slow[at].findings.map(codeIn).sort(), advice);
    assert.deepEqual([fixed[at].findings, fixed[at].answer], [[], slow[at].answer]);
    assert.ok(fixed[at].roundTrips <= 3);
  });
});

test('without the source, a relation is named only as far as the SQL tells', () => {
  const findings = findFindings(
    slow.recording,
    openProject(example.folder, () => undefined),
    DEFAULT_SETTINGS,
  );
  const adviceOn = (name) => {
    const url = `/${Object.keys(LOOPS).indexOf(name)}`;
    const isOwn = ({ request }) => slow.recording.requests.get(request).start.url === url;
    return findings
      .filter(({ occurrences }) => occurrences.some(isOwn))
      .map(({ advice }) => advice)
      .sort()
      .join(' ');
  };
  assert.match(adviceOn('a template'), /prefetch_related\("tags"\).*select_related\("author"\)/);
  assert.match(adviceOn('a count through a related name'), /"sale_set".*If the relation has a `related_name`/);
  assert.match(adviceOn('a foreign key that is not named like its model'), /select_related\(…\)/);
});

Object.keys(SPARED).forEach((name, offset) => {
  test(`spares ${name}`, () => {
    const { findings, roundTrips } = slow[loops.length + offset];
    assert.deepEqual([findings, roundTrips > 5], [[], true]);
  });
});

test("the manual shows the example's set-up as it is", () => {
  const manual = fs.readFileSync(path.join(ROOT, 'docs/django-traces.md'), 'utf8');
  assert.ok(manual.includes(fs.readFileSync(inExample('call_sites.py'), 'utf8')));
  assert.ok(manual.includes(/def start_tracing[^]*/.exec(fs.readFileSync(inExample('tracing.py'), 'utf8'))[0]));
});
