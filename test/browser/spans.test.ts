// The Django example and the packaged extension in a real editor. Each test goes on from where the last one ended.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { after, afterEach, before, test } from 'node:test';
import { openDjangoInEditor } from '../../scripts/lib/django-in-editor';
import { until } from '../../scripts/lib/workbench';
import { checkInEveryTheme } from '../support/accessibility';

let editor, page;
before(async () => {
  editor = await openDjangoInEditor({ 'roundtrip.pathMaps': { '/srv/site': 'library' } });
  page = editor.page;
});
afterEach(({ name }) => picture(name.replace(/\W+/g, '-').slice(0, 40)));
after(() => editor?.stop());

const warnings = (count) =>
  until(`${count} warnings`, async () => (await page.locator('.squiggly-warning').count()) === count);
const picture = (name) => page.screenshot({ path: `test-results/editor/${name}.png` });
const listening = () => page.locator('.statusbar-item', { hasText: 'Listening on' });

/** In Jaeger's JSON: a front end in a container calls `people` six times, which makes one query for each. */
function crossingTrace() {
  const traceID = 'ab'.repeat(16);
  const span = (id, parent, processID, operationName, atMs, forMs, tags) => ({
    ...{ traceID, processID, operationName, spanID: `${id}`.padStart(16, '0') },
    references: parent ? [{ refType: 'CHILD_OF', traceID, spanID: `${parent}`.padStart(16, '0') }] : [],
    startTime: (Date.now() - (Date.now() % 60_000) - 60_000 + atMs) * 1000,
    duration: forMs * 1000,
    tags: Object.entries(tags).map(([key, value]) => ({ key, type: 'string', value })),
  });
  const get = (kind, more) => ({ 'span.kind': kind, 'http.request.method': 'GET', ...more });
  const site = { 'code.file.path': '/srv/site/views.py', 'code.line.number': '21' };
  const query = {
    'span.kind': 'client',
    'db.system': 'postgresql',
    'db.statement': 'SELECT * FROM readers WHERE id = $1',
  };
  const calls = [1, 2, 3, 4, 5, 6].flatMap((n) => [
    span(10 + n, 1, 'p1', 'GET', n * 10, 9, get('client', { 'url.full': `http://people/readers/${n}`, ...site })),
    span(20 + n, 10 + n, 'p2', 'GET', n * 10 + 1, 7, get('server', { 'http.route': '/readers/:id' })),
    span(30 + n, 20 + n, 'p2', 'SELECT', n * 10 + 3, 3, query),
  ]);
  const spans = [span(1, 0, 'p1', 'GET', 0, 75, get('server', { 'http.route': '/front' })), ...calls];
  return { data: [{ traceID, spans, processes: { p1: { serviceName: 'front' }, p2: { serviceName: 'people' } } }] };
}

test('listening shows the loops of a Django view live, with a warning on each line, until the advice is followed', async (t) => {
  await editor.openFile('library/views.py');
  assert.equal(await listening().count(), 0);
  await editor.line('def books').click();
  const { panel, receiver } = await editor.listen();
  await picture('listening');
  let app = await editor.example.start(receiver);
  t.after(() => app.stop());
  await fetch(`${app.origin}/books`);
  await panel
    .locator('.strip', { hasText: /20 look-ups in library_author.*a guess.*select_related\("author"\)/ })
    .waitFor();
  await panel.locator('.banner', { hasText: 'no lineage' }).waitFor();
  await listening().filter({ hasText: '2 findings' }).waitFor();
  await warnings(1);
  await editor.line('author = book.author.name').getByText('book').first().hover();
  await page
    .locator('.monaco-hover', { hasText: /select_related\("author"\).*is a guess.*only JavaScript/s })
    .waitFor();
  await picture('django-hover');

  await panel.locator('.waterfall .flagged').first().click();
  await panel.locator('.step pre', { hasText: /^SELECT .* FROM "library_author"/ }).waitFor();
  assert.equal(await panel.getByRole('button', { name: /Explain|mongosh/ }).count(), 0);
  await checkInEveryTheme(editor, panel, 'django');
  await panel.getByRole('tab', { name: 'Findings' }).click();
  await panel.getByText('Keys from (a guess)').first().waitFor();
  await picture('django-cards');
  await panel.getByRole('tab', { name: 'Requests' }).click();

  const views = path.join(editor.example.folder, 'library/views.py');
  fs.writeFileSync(
    views,
    `# A new first line.\n${fs.readFileSync(views, 'utf8').replace('.order_by', '.select_related("author")$&')}`,
  );
  await warnings(0);
  await app.stop();
  app = await editor.example.start(receiver);
  await fetch(`${app.origin}/books`);
  await panel.locator('.banner.good', { hasText: '41 → 21' }).waitFor();
  await warnings(1);
  await page.locator('.codelens-decoration', { hasText: '20 round trips' }).first().waitFor();
  await picture('django-fixed');
  await app.stop();

  await panel.getByRole('button', { name: 'Clear' }).click();
  await panel.getByText('Waiting for spans').waitFor();
  await warnings(0);
  await panel.getByRole('button', { name: 'Stop listening' }).click();
  await listening().waitFor({ state: 'hidden' });
  await assert.rejects(fetch(receiver));
});

test("a trace file opens from the explorer's menu, with its container's paths mapped", async () => {
  fs.writeFileSync(path.join(editor.example.folder, 'staging.json'), JSON.stringify(crossingTrace()));
  await page.locator('.explorer-item', { hasText: 'staging.json' }).click({ button: 'right' });
  const entry = page.getByRole('menuitem', { name: 'Open Traces' });
  await entry.hover();
  await page.keyboard.press('Enter');
  const panel = await editor.viewer('staging.json');
  await panel.locator('.strip', { hasText: /6 calls to people.*library\/views\.py:21/ }).waitFor();
  await panel.locator('.waterfall .flagged').waitFor();
  assert.deepEqual(await panel.locator('.waterfall .service').allTextContents(), ['front', 'people']);
  await checkInEveryTheme(editor, panel, 'two-services');
});

test('a pull from Jaeger asks for the service and the time, and keeps what has come when it is cancelled', async (t) => {
  const jaeger = http.createServer(({ url }, response) => {
    response.setHeader('content-type', 'application/json');
    if (url.startsWith('/api/v3/services')) response.end(JSON.stringify({ services: ['front', 'people'] }));
    else if (!url.includes('cd'.repeat(16))) response.end(JSON.stringify(crossingTrace()));
  });
  await once(jaeger.listen(0, '127.0.0.1'), 'listening');
  t.after(() => jaeger.close().closeAllConnections());
  const pull = async (choice) => {
    await editor.command('Roundtrip: Pull Traces from Jaeger');
    await editor.answer(`http://127.0.0.1:${(jaeger.address() as { port: number }).port}`, 'web interface');
    await editor.pick(choice);
  };

  await pull('front');
  await editor.pick('The last hour');
  await (await editor.viewer('Jaeger: front')).getByText('6 calls to people').waitFor();

  await pull('By trace id');
  await editor.answer(`${'ab'.repeat(16)} ${'cd'.repeat(16)}`, 'One trace id');
  await editor
    .notification(/Pulling from Jaeger.*1 trace/)
    .getByRole('button', { name: 'Cancel' })
    .click();
  await (await editor.viewer('Jaeger: traces by id')).getByText('6 calls to people').waitFor();
});
