// From an app that is already running, under a watcher and behind a login, to a proven fix.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { after, before } from 'node:test';
import { MongoClient } from 'mongodb';
import { openInEditor } from '../../scripts/lib/example-in-editor';
import { freePort, startMongod } from '../../scripts/lib/mongod';
import { happensSoon, until } from '../../scripts/lib/workbench';
import { checkInEveryTheme } from '../support/accessibility';
import { makeShop } from './running-app';
import { stepsOn } from './steps';

let editor, page, panel, shop, folder, port, client;

before(async () => {
  const mongod = await startMongod();
  const MONGODB_URI = `${mongod.uri}shop`;
  [folder, port, client] = await Promise.all([makeShop(MONGODB_URI), freePort(), MongoClient.connect(MONGODB_URI)]);
  // Any port for the inspector, since other apps on this machine may have the usual one.
  const env = { PORT: `${port}`, NODE_OPTIONS: '--inspect-port=0', NPM_CONFIG_UPDATE_NOTIFIER: 'false', MONGODB_URI };
  const settings = { 'terminal.integrated.env.linux': env, 'terminal.integrated.env.osx': env };
  editor = await openInEditor(folder, mongod, { settings });
  page = editor.page;
  shop = await editor.browser.newPage({ baseURL: `http://127.0.0.1:${port}` });
});

after(async () => {
  await client.close();
  await editor.stop();
});

const step = stepsOn(() => page);
const button = (name) => panel.getByRole('button', { name }).first();
const statusBar = (text) => page.locator('.statusbar-item', { hasText: text }).waitFor();
const rows = () => panel.getByRole('treegrid', { name: 'Requests', exact: true }).locator('.body .row');
const verdict = (text) => panel.getByRole('status', { name: 'Verdict' }).getByText(text).first().waitFor();
const sourceOf = (name) => fs.readFileSync(path.join(folder, `src/routes/${name}.ts`), 'utf8');
const logIn = () => until('the shop to open', () => shop.goto('/login').catch(() => undefined));

async function select(route) {
  await rows().filter({ hasText: route }).filter({ hasText: /42/ }).first().click();
  await panel.getByRole('heading', { name: route }).waitFor();
}

step('0 the app runs under tsx watch, and its user is logged in', async () => {
  await editor.openFile('src/routes/orders.ts');
  await editor.command('Terminal: Create New Terminal');
  await editor.typeInTerminal('npm run dev');
  assert.equal((await until('the shop to open', () => shop.goto('/orders').catch(() => undefined))).status(), 401);
  await logIn();
  await editor.command('View: Toggle Primary Side Bar Visibility');
  await editor.line('const customer').click();
});

step('1 start: Roundtrip attaches to it, and says so', async () => {
  await editor.command('Roundtrip: Start Recording');
  panel = await editor.viewer();
  await panel.getByText('Recording shop (src/server.ts). Requests appear here').waitFor();
  await statusBar('Recording');
});

step('2 load the page: its loop is in view', async () => {
  await shop.goto('/orders');
  await panel.getByText('41 look-ups in customers').waitFor();
  await button(/^\d without round trips/).waitFor();
  assert.deepEqual(await rows().evaluateAll((all) => all.map((row) => row.ariaSelected)), ['true']);
  const lenses = page.locator('.codelens-decoration a', { hasText: /round\strips/ });
  await lenses.first().waitFor();
  assert.equal(await lenses.count(), 1);
});

step('3 take the fix: the verdict comes by itself', async () => {
  await button(/^Fetch customers/).click();
  await verdict('42 → 2 round trips, same answer');
  await page.locator('.codelens-decoration a', { hasText: /42\s→\s2\sround\strips,\ssame\sanswer/ }).waitFor();
  await editor.notification('GET /orders: 42 → 2 round trips, same answer').waitFor();
});

step('the verdict is copied as pull request text', async () => {
  await editor.command('Notifications: Clear All Notifications');
  await button('Copy as pull request text').click();
  const copied = await until('the clipboard', () => page.evaluate(() => navigator.clipboard.readText()));
  assert.match(copied, /^### Fetch customers.*\n\n- 41 look-ups in customers.*`src\/routes\/orders\.ts:10`\)\n/);
  assert.match(copied, /\n\| `GET \/orders` \| 42 → 2 \| [\d.]+ ms → [\d.]+ ms \| same answer \|\n/);
  await checkInEveryTheme(editor, panel, 'verdict');
  await panel.getByRole('tab', { name: 'Findings' }).click();
  await verdict('42 → 2 round trips, same answer');
});

step('a changed answer offers to undo the fix', async () => {
  const original = sourceOf('invoices');
  await panel.getByRole('tab', { name: 'Requests' }).click();
  await shop.goto('/invoices');
  await select('GET /invoices');
  await client
    .db()
    .collection('customers')
    .updateOne({ name: 'Customer 7' }, { $set: { name: 'Renamed' } });
  await button(/^Fetch customers/).click();
  await verdict('42 → 2 round trips, changed answer');
  await verdict(/Order 7 for Renamed/);
  await page.screenshot({ path: 'test-results/editor/changed-answer.png' });
  await button('Undo the Fix').click();
  await until('the file to be as it was', () => sourceOf('invoices') === original);
  await button(/^Fetch customers/).waitFor();
});

/** Asks until the request is recorded, since the app may be restarting. */
async function recordAnew(route, ask) {
  const row = rows().filter({ hasText: route }).filter({ hasText: /200/ });
  const known = await row.count();
  await until(`a record of ${route}`, async () => {
    await ask().catch(() => undefined);
    return happensSoon(row.nth(known).waitFor({ timeout: 2000 }));
  });
}

step('a write is compared when its user makes it again', async () => {
  const remind = () => shop.request.post('/remind');
  await editor.command('Notifications: Clear All Notifications');
  await button('Clear').click();
  await recordAnew('POST /remind', remind);
  await select('POST /remind');
  const reminders = async () => (await client.db().collection('orders').findOne()).reminders;
  const count = await reminders();
  await panel.locator('.strip .button.primary').click();
  await verdict('Make the request again');
  await statusBar('Waiting for the app to restart');
  await statusBar('Recording');
  assert.equal(await reminders(), count);
  await remind();
  await verdict('42 → 2 round trips, same count of writes');
  await verdict(
    /In orders, 41 documents matched for update, as before\. Which documents, their values and the answer were not compared/,
  );
});

step('a login that the restart ended is no changed answer', async () => {
  await editor.command('Notifications: Clear All Notifications');
  await logIn();
  await shop.goto('/admin');
  await select('GET /admin');
  await button(/^Fetch customers/).click();
  await verdict('Log in and load the page again');
  await page.screenshot({ path: 'test-results/editor/logged-out.png' });
  await logIn();
  await shop.goto('/admin');
  await verdict('42 → 2 round trips, same answer');
});

step('a stopped app is noticed, and its next run is one click away', async () => {
  await editor.command('Notifications: Clear All Notifications');
  await editor.command('Terminal: Kill All Terminals');
  await statusBar('Nothing is being recorded');
  await panel.getByText('shop (src/server.ts) has stopped.').waitFor();
  await page.screenshot({ path: 'test-results/editor/app-stopped.png' });
  await button('Stop recording').click();
  await button('Clear').click();
  await editor.command('Terminal: Create New Terminal');
  await editor.typeInTerminal('npm run dev');
  await button(`Record shop (src/server.ts) on port ${port}`).waitFor();
  await page.screenshot({ path: 'test-results/editor/app-offered.png' });

  await editor.command('Roundtrip: Attach to Running Process');
  const listed = page.locator('.quick-input-list .monaco-list-row', { hasText: folder });
  await listed.filter({ hasText: `shop · port ${port} · tsx watch` }).waitFor();
  assert.equal(await listed.count(), 1);
  await page.screenshot({ path: 'test-results/editor/attach-list.png' });
  await page.keyboard.press('Escape');
  await button(/^Record shop/).click();
  await panel.getByText('Now open a slow page').waitFor();
});
