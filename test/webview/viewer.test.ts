import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { launchBrowser } from '../../scripts/lib/browser';
import { withoutValues } from '../../src/recording/without-values';
import { requestRow } from '../../src/report/view/request-row';
import { assertAccessible } from '../support/accessibility';
import { madeUpRecording, madeUpRequest, objectId, SHAPES, withRecords } from '../support/made-up-recording';
import { EXAMPLE, loopFinding, PREFETCH, reportOf, sourceView } from './made-up-report';

let browser;
before(async () => (browser = await launchBrowser()));
after(() => browser.close());

const recordingOf = (...requests) =>
  withRecords(
    madeUpRecording(),
    requests.flatMap((request) => [...madeUpRequest(request)]),
  );

function variedRecording() {
  const failed = { error: 'E11000 duplicate key', durationMs: 6, poolWaitMs: 4 };
  return withRecords(
    recordingOf(
      { id: 1, name: 'GET /health' },
      { id: 2, name: 'GET /feed', lookUps: 20, isConcurrent: true, extra: [failed], status: 500 },
      { id: 3, lookUps: 10 },
      { id: 4, lookUps: 50 },
      { id: 5, lookUps: 20 },
    ),
    [
      {
        type: 'httpCall',
        request: 2,
        method: 'POST',
        url: 'https://mail.example/send',
        startMs: 2010,
        durationMs: 8,
        status: 202,
      },
    ],
  );
}

/** The page fails its test on any error, breach of its policy, or use of the network. */
async function open(t, html, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1100, height: 760 }, ...options });
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  page.on('request', (request) => request.url().startsWith('data:') || problems.push(request.url()));
  t.after(async () => {
    await page.close();
    assert.deepEqual(problems, []);
  });
  await page.evaluate('window.__name = (value) => value');
  if (options.isLive) await page.evaluate('window.acquireVsCodeApi = () => ({ postMessage() {} })');
  await page.setContent(html);
  const rowsOf = (name) => page.getByRole('treegrid', { name, exact: true }).locator('.body .row');
  return { page, requests: rowsOf('Requests'), timeline: rowsOf('Timeline') };
}

const texts = async (locator) => (await locator.allInnerTexts()).map((text) => text.replace(/\s+/g, ' ').trim());

test('a report opens on its worst request, with the loop folded and joined to its parent', async (t) => {
  const { page, timeline } = await open(t, reportOf(variedRecording()));
  await timeline.first().waitFor();
  assert.deepEqual(await texts(timeline), [
    'messages.find 50 rows 2.0 ms',
    'users.findOne × 50 keys from messages.sender, one after another 50 ms',
  ]);
  assert.equal(await timeline.first().locator('.connector.start').count(), 1);
  assert.equal(await timeline.last().locator('.connector.end').count(), 1);
  assert.deepEqual(await texts(page.locator('.time-split li')), [
    'Database 52 ms',
    'Waiting for the pool 0 ms',
    'Outgoing HTTP 0 ms',
    'App 2.0 ms',
  ]);
});

test('a staircase and a fan-out are drawn differently, on a true time axis', async (t) => {
  const { page, requests } = await open(t, reportOf(variedRecording()));
  const starts = async () => new Set((await page.locator('.steps path').getAttribute('d')).match(/M[\d.]+/g));
  assert.equal((await starts()).size, 50);
  const [bar, tick, track] = await Promise.all(
    [
      page.locator('.bar').first(),
      page.locator('.head .tick', { hasText: /^10 ms/ }),
      page.locator('.head .track'),
    ].map((part) => part.boundingBox()),
  );
  assert.ok(Math.abs(bar.width / (tick.x - track.x) - 2 / 10) < 0.01);

  await requests.filter({ hasText: '/feed' }).click();
  await page.getByText('all at once').waitFor();
  assert.equal((await starts()).size, 1);
});

test('requests sort, filter and group, with the median and the worst', async (t) => {
  const { page, requests } = await open(t, reportOf(variedRecording()));
  const counts = () => texts(requests.locator('.roundTrips'));
  const heading = page.getByRole('button', { name: 'Round trips' });
  assert.deepEqual(await counts(), ['1', '22', '11', '51', '21']);
  await heading.click();
  assert.deepEqual(await counts(), ['51', '22', '21', '11', '1']);
  await heading.click();
  assert.deepEqual(await counts(), ['1', '11', '21', '22', '51']);
  await page.getByLabel('Filter requests').fill('get -health -500');
  assert.deepEqual(await counts(), ['11', '21', '51']);
  await page.getByRole('button', { name: 'Group by route' }).click();
  assert.deepEqual(await counts(), ['21 · max 51']);
  await page.getByLabel('Filter requests').fill('nothing');
  await page.getByText('No request matches').waitFor();
});

test('requests with no round trips are folded away, and the selected one is in view', async (t) => {
  const quiet = Array.from({ length: 40 }, (_, n) => ({ id: n + 1, name: 'GET /health' }));
  const file = { type: 'request', id: 99, process: 1, kind: 'http', name: 'GET /style.css', startMs: 0 };
  const recording = withRecords(recordingOf(...quiet, { id: 41, lookUps: 50 }), [file]);
  const { page, requests } = await open(t, reportOf(recording));
  const list = page.getByRole('treegrid', { name: 'Requests' });
  await page.waitForFunction(
    (grid) => {
      const [row, box] = [grid.querySelector('[aria-selected=true]'), grid].map((one) => one?.getBoundingClientRect());
      return row?.top >= box.top && row.bottom <= box.bottom + 1;
    },
    await list.elementHandle(),
  );
  assert.equal(await list.getAttribute('aria-rowcount'), '42');

  await page.getByLabel('Filter requests').fill('css');
  await requests.filter({ hasText: 'style.css' }).waitFor();
  await page.getByLabel('Filter requests').fill('');
  await page.getByRole('button', { name: '1 without round trips' }).click();
  await list.and(page.locator('[aria-rowcount="43"]')).waitFor();
});

test('the list, the timeline, the zoom and the tabs work by keyboard', async (t) => {
  const { page, timeline } = await open(t, reportOf(variedRecording()));
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await page.getByRole('treegrid', { name: 'Requests' }).focus();
  await press('ArrowUp');
  await timeline.filter({ hasText: '× 10' }).waitFor();

  await page.getByRole('treegrid', { name: 'Timeline' }).focus();
  await press('End', 'ArrowRight', 'ArrowDown', 'ArrowDown');
  await page.getByText('db.users.find({ _id: ObjectId("000000000000000000000002") }).limit(1)').waitFor();
  const width = async () => (await page.locator('[aria-selected=true] .bar').boundingBox()).width;
  const whole = await width();
  await press('+', '+');
  assert.ok(Math.abs((await width()) / whole - 4) < 0.05);
  await press('0');
  assert.equal(await width(), whole);
  await press('ArrowLeft', 'ArrowLeft');
  assert.equal(await timeline.count(), 2);

  await page.getByRole('tab', { name: 'Requests' }).focus();
  await press('ArrowRight');
  await page.getByRole('article').waitFor();
});

test('a card gives the code, the evidence, the saving at a chosen latency, and a refusal', async (t) => {
  const refused = { ...PREFETCH, kind: 'embed', title: 'Embed', refusal: { reason: 'The list has no bound.' } };
  const { page } = await open(t, reportOf(variedRecording(), undefined, sourceView([PREFETCH, refused])));
  await page.getByRole('tab', { name: 'Findings' }).click();
  const card = page.getByRole('article');
  assert.equal((await card.locator('mark').innerText()).trim(), 'const sender = await User.findById(message.sender);');
  assert.match(await card.innerText(), /keys came from “sender”.*ran one after another.*Seen in 4 requests/s);
  assert.match(
    await card.innerText(),
    /Saves 49 of 50 round trips, and an estimated 147 ms.*“Embed” is refused\. The list has no bound\./s,
  );
  await page.getByLabel('Network latency').selectOption('20');
  await card.getByText('1.03 s').waitFor();
});

test('new requests move neither the selection nor what is on screen', async (t) => {
  const { page, requests } = await open(t, reportOf(madeUpRecording(), []), { isLive: true });
  const send = (message) =>
    page.evaluate((data) => dispatchEvent(new MessageEvent('message', { data, origin })), message);
  const arrive = async (from, count, total) => {
    const made = Array.from({ length: count }, (_, at) => ({
      id: from + at,
      name: `GET /${from + at}`,
      lookUps: from + at,
    }));
    const rows = [...recordingOf(...made).requests.values()].map(requestRow);
    await send({
      type: 'overview',
      overview: { revision: from, isWhole: false, rows, cards: [], improvements: [], processes: [], notices: [] },
    });
    await page.getByRole('tab', { name: `Requests ${total}` }).waitFor();
  };
  await send({ type: 'status', status: { source: 'live', title: 'Live', recorder: 'on', isTrusted: true } });
  await arrive(1, 100, 100);
  await page.getByRole('button', { name: 'Round trips' }).click();
  await page.getByRole('treegrid').evaluate((list) => (list.scrollTop = 22 * 48));
  const chosen = requests.filter({ hasText: 'GET /50' });
  await chosen.click();
  const box = await chosen.boundingBox();

  await arrive(101, 30, 130);
  assert.deepEqual(await chosen.boundingBox(), box);
  assert.equal(await chosen.getAttribute('aria-selected'), 'true');
});

test('of 20,000 round trips only the visible ones are drawn, and a huge list is cut on screen', async (t) => {
  const keys = Array.from({ length: 50_000 }, (_, n) => objectId(n));
  const huge = { shape: SHAPES.usersIn, values: [keys], listLength: keys.length };
  const { page, timeline } = await open(t, reportOf(recordingOf({ id: 1, lookUps: 20_000, extra: [huge] })));
  await timeline.locator('.twistie').click();
  await page.getByRole('treegrid', { name: 'Timeline' }).press('End');
  await page.locator('.step pre', { hasText: '$in' }).waitFor();
  await timeline.and(page.locator('[aria-rowindex="20004"][aria-selected=true]')).waitFor();
  assert.ok((await timeline.count()) < 40);
  assert.ok((await page.locator('.step pre').innerText()).length < 3000);
});

test('routes, values and messages stay text', async (t) => {
  const markup = '</script><img src=x onerror=alert(1)><!--';
  const recording = recordingOf({
    id: 1,
    name: `GET /${markup}`,
    lookUps: 2,
    extra: [{ values: [markup], error: markup }],
  });
  const { page, timeline } = await open(
    t,
    reportOf(recording, [loopFinding(recording, { message: markup })], undefined, markup),
  );
  await timeline.last().click();
  await page.locator('.step pre', { hasText: markup }).waitFor();
  assert.equal(await page.getByRole('heading', { level: 2 }).innerText(), `GET /${markup}`);
  assert.equal(await page.title(), markup);
  assert.equal(await page.locator('img').count(), 0);
});

test("a report holds no path of its author's machine, and no value unless asked", () => {
  const recording = variedRecording();
  assert.ok(reportOf(recording).includes(objectId(7).$oid));
  assert.ok(!reportOf(recording).includes(EXAMPLE));
  assert.ok(!reportOf(withoutValues(recording)).includes(objectId(7).$oid));
});

for (const [colorScheme, width] of [
  ['light', 1400],
  ['dark', 400],
]) {
  test(`every view is accessible and fits, in ${colorScheme} at ${width} pixels`, async (t) => {
    const { page, requests, timeline } = await open(t, reportOf(variedRecording()), {
      colorScheme,
      viewport: { width, height: 800 },
    });
    const check = async (state) => {
      await page.screenshot({ path: `test-results/report-${colorScheme}-${state}.png` });
      await assertAccessible(page, state);
      assert.equal(await page.evaluate(() => document.querySelector('main').scrollWidth), width);
    };
    await requests.filter({ hasText: '/feed' }).click();
    await timeline.filter({ has: page.getByLabel('Failed') }).click();
    await page.getByText('E11000').waitFor();
    await page.getByText('By collection').click();
    await check('request');
    await page.getByRole('button', { name: 'Group by route' }).click();
    await requests.last().locator('.twistie').click();
    await requests.nth(2).click();
    await page.getByText('× 50').first().waitFor();
    await check('routes');
    await page.getByLabel('Compare with another request').click();
    await page.getByRole('row', { name: 'Round trips 11 → 51' }).waitFor();
    await check('compare');
    await page.getByRole('tab', { name: 'Findings' }).click();
    await check('findings');
  });
}
