// The packaged extension in a real editor, driven by mouse and keyboard. Each test goes on from where the last one ended.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { after, before } from 'node:test';
import { pathToFileURL } from 'node:url';
import { openExampleInEditor } from '../../scripts/lib/example-in-editor';
import { until } from '../../scripts/lib/workbench';
import { checkInEveryTheme } from '../support/accessibility';
import { stepsOn } from './steps';

let editor, page, panel, slowAnswer, originalFiles;
before(async () => {
  editor = await openExampleInEditor();
  page = editor.page;
  originalFiles = sourceFiles();
});

after(() => editor.stop());

const step = stepsOn(() => page);
const rowsOf = (name, viewer = panel) => viewer.getByRole('treegrid', { name, exact: true }).locator('.body .row');
const button = (name, viewer = panel) => viewer.getByRole('button', { name, exact: typeof name === 'string' }).first();
const cursorAt = (line) => page.locator('.active-line-number', { hasText: `${line}` }).waitFor();
const warnings = (count) =>
  until(`${count} warnings`, async () => (await page.locator('.squiggly-warning').count()) === count);

const findings = (text) => page.locator('.statusbar-item', { hasText: text }).waitFor();

function sourceFiles() {
  const names = fs.readdirSync(editor.folder, { recursive: true }).filter((name) => name.endsWith('.js'));
  return Object.fromEntries(names.map((name) => [name, fs.readFileSync(path.join(editor.folder, name), 'utf8')]));
}

step('a scan marks the loops as not measured, until its tab closes', async () => {
  await editor.openFile('routes/inbox.js');
  // The scan opens beside the code only once that is showing.
  await editor.line('const sender').click();
  await editor.command('Roundtrip: Scan Workspace');
  const scan = await editor.viewer('Workspace scan');
  await scan.getByText('3 findings in the source, not measured').waitFor();
  await button(/^Fetch users/, scan).waitFor();
  await warnings(1);
  await page
    .locator('.codelens-decoration a', { hasText: /not\smeasured/ })
    .first()
    .waitFor();
  await checkInEveryTheme(editor, scan, 'scan');
  await page.locator('.tab', { hasText: 'Roundtrip Scan' }).click({ button: 'middle' });
  await warnings(0);
  await editor.command('View: Close All Editors');
});

step('the empty panel says what to do at each step', async () => {
  await page.locator('.statusbar-item', { hasText: 'Roundtrip' }).click();
  panel = await editor.viewer();
  await panel.getByText('See why a page is slow').waitFor();
  await checkInEveryTheme(editor, panel, 'empty');

  await editor.command('Roundtrip: Start Recording');
  await panel.getByText('Now start your app').waitFor();
  await page.screenshot({ path: 'test-results/editor/waiting.png' });
  await button('New Terminal').click();
  await editor.typeInTerminal('npm start');
  await panel.getByText('Now open a slow page').waitFor();
});

step('the slow page arrives with its count, its loops and their fix', async () => {
  slowAnswer = await editor.visit('/inbox');
  await editor.visit(/\/messages\/\w+/.exec(slowAnswer)[0]);
  await editor.command('View: Toggle Terminal');
  await rowsOf('Requests')
    .filter({ hasText: /GET \/inbox\s*200\s*101/ })
    .waitFor();
  await rowsOf('Requests').filter({ hasText: 'GET /messages/:id' }).waitFor();
  await panel.getByText('50 look-ups in users, one per row of messages (messages.sender)').waitFor();
  await rowsOf('Timeline').filter({ hasText: '× 50' }).nth(1).waitFor();
  assert.equal(await rowsOf('Timeline').count(), 3);
  await findings(/2 findings/);
  await checkInEveryTheme(editor, panel, 'request');

  await panel.getByRole('tab', { name: 'Findings' }).click();
  await panel.getByText('99 of 100 round trips').nth(1).waitFor();
  await checkInEveryTheme(editor, panel, 'findings');
  await panel.getByRole('tab', { name: 'Requests' }).click();
});

step('a click goes to the line, and a round trip can be copied', async () => {
  await editor.command('View: Toggle Primary Side Bar Visibility');
  await rowsOf('Timeline').filter({ hasText: 'messages.recipient' }).click();
  await cursorAt(14);
  await button('Copy as a mongosh query').click();
  const copied = await until('the clipboard', () => page.evaluate(() => navigator.clipboard.readText()));
  assert.match(copied, /^db\.users\.find\(\{ _id: ObjectId\("[0-9a-f]{24}"\) \}/);
  await checkInEveryTheme(editor, panel, 'round-trip');
  await button('Close details').click();
  await button('routes/inbox.js:13').click();
  await cursorAt(13);
});

step('the code shows warnings, lenses and the evidence', async () => {
  await warnings(1);
  await editor.line('const sender').getByText('findById').hover({ force: true });
  await page.locator('.monaco-hover', { hasText: 'The keys came from “sender”' }).waitFor();
  await page.screenshot({ path: 'test-results/editor/hover.png' });
  await page.keyboard.press('Escape');
  await page.locator('.monaco-hover:visible').waitFor({ state: 'hidden' });
  await page.locator('.codelens-decoration a', { hasText: /100\sround\strips\s·\s.+\s·\sGET\s\/inbox/ }).click();
  await panel.locator('article:focus').waitFor();
  await panel.getByRole('tab', { name: 'Requests' }).click();
});

step('Explain asks for a connection once, and shows the plan', async () => {
  await rowsOf('Timeline').first().click();
  await button('Explain').click();
  await editor.answer(editor.databaseUri);
  await panel.getByText(/^It (scans|uses)/).waitFor();
  await page.screenshot({ path: 'test-results/editor/explain.png' });
  await button('Close details').click();
  await panel.getByRole('tab', { name: 'Findings' }).click();
  await button('Explain').click();
  await panel.getByText('It uses the index _id_.').waitFor();
  await checkInEveryTheme(editor, panel, 'plan');
  await panel.getByRole('tab', { name: 'Requests' }).click();
});

step('a finding can be ignored with a comment', async () => {
  await editor.lightBulb('const sender', 'Ignore this');
  await editor.answer('few senders');
  await editor.line('// roundtrip-ignore n-plus-one: few senders').waitFor();
  await findings(/1 finding/);
  await until('the comment to be saved', () => sourceFiles()['routes/inbox.js'].includes('roundtrip-ignore'));
  await page.locator('.tab.dirty').waitFor({ state: 'detached' });
  await page.keyboard.press('Control+z');
  await findings(/2 findings/);
  await page.keyboard.press('Control+s');
  await until('the file to be as it was', () => !sourceFiles()['routes/inbox.js'].includes('roundtrip-ignore'));
});

step('a recording is saved, and exported without values', async () => {
  await button('Save recording').click();
  await editor.chooseFile(path.join(editor.folder, 'before.roundtrip'));
  await editor.notification('Saved before.roundtrip').waitFor();

  const report = path.join(editor.folder, 'report.html');
  await button('Export as HTML').click();
  await editor.pick('Without values');
  await editor.chooseFile(report);
  await editor.notification('Exported report.html').waitFor();
  assert.doesNotMatch(fs.readFileSync(report, 'utf8'), new RegExp(/\/messages\/(\w+)/.exec(slowAnswer)[1]));
  const tab = await editor.browser.newPage({ offline: true });
  await tab.goto(pathToFileURL(report).href);
  await rowsOf('Timeline', tab).filter({ hasText: '× 50' }).nth(1).waitFor();
  await tab.close();
  await editor.command('Notifications: Clear All Notifications');
});

step('a preview shows every file, and changes none', async () => {
  await button(/^Preview/).click();
  await page.locator('.multiDiffEntry', { hasText: 'inbox.js' }).waitFor();
  await editor.notification(/in 1 file\?/).waitFor();
  await page.screenshot({ path: 'test-results/editor/preview.png' });
  await page.getByRole('button', { name: 'Discard Previewed Fix' }).click();
  await page.locator('.tab', { hasText: 'Preview:' }).waitFor({ state: 'detached' });
  assert.deepEqual(sourceFiles(), originalFiles);
  await editor.command('Notifications: Clear All Notifications');
});

step('the light bulb fixes the loop, and one undo takes it all back', async () => {
  await editor.lightBulb('const sender', /^\s*Prefetch/);
  await warnings(0);
  await editor.notification(': done.').waitFor();
  assert.ok(Object.keys(sourceFiles()).length > Object.keys(originalFiles).length);

  await page.keyboard.press('Control+z');

  await warnings(1);
  await page.keyboard.press('Control+s');
  await until('the files to be as they were', () => JSON.stringify(sourceFiles()) === JSON.stringify(originalFiles));
});

step('after the fix, the verdict says 101 → 2 and the same answer', async () => {
  await button(/^Fetch users/).click();
  await warnings(0);
  await panel.getByText('101 → 2 round trips, same answer').waitFor();
  assert.equal(await editor.visit('/inbox'), slowAnswer);
  await editor.command('Notifications: Clear All Notifications');
  await checkInEveryTheme(editor, panel, 'fixed');
  await button('Compare').click();
  await panel.getByRole('row', { name: 'Round trips 101 → 2' }).waitFor();
  await rowsOf('Timeline after').nth(1).waitFor();
  await checkInEveryTheme(editor, panel, 'compare');
  await button('Close the comparison').click();
});

step('Verify passes the fix, and fails a changed answer with its difference', async () => {
  await button('Verify against the changed app').click();
  await panel.getByText(/^Passed: 2 same answers/).waitFor();
  await panel.getByRole('article', { name: 'GET /inbox: Same answer' }).getByText('101 → 2 round trips').waitFor();
  await page.screenshot({ path: 'test-results/editor/verified.png' });

  const route = path.join(editor.folder, 'routes/inbox.js');
  const fixed = fs.readFileSync(route, 'utf8');
  fs.writeFileSync(route, fixed.replace('inboxPage(rows)', "inboxPage(rows) + '<hr>'"));
  await until('the app to restart', async () => (await editor.visit('/inbox')) !== slowAnswer);
  await editor.command('Roundtrip: Verify');
  await panel.getByText(/^Failed: 1 changed answer, 1 same answer/).waitFor();
  await panel.locator('ins', { hasText: '<hr>' }).waitFor();
  await checkInEveryTheme(editor, panel, 'verify');

  fs.writeFileSync(route, fixed);
  await until('the app to restart', async () => (await editor.visit('/inbox')) === slowAnswer);
  await panel.getByRole('tab', { name: 'Requests' }).click();
});

step('pause leaves requests out, and clear empties the list', async () => {
  await button('Clear').click();
  await panel.getByText('Now open a slow page').waitFor();
  await button('Pause').click();
  await panel.getByText('Recording is paused').waitFor();
  await editor.visit('/messages/left-out');
  await button('Resume').click();
  await panel.getByText('Now open a slow page').waitFor();
  await editor.visit('/inbox');
  await rowsOf('Requests').filter({ hasText: 'GET /inbox' }).waitFor();
  assert.equal(await rowsOf('Requests').filter({ hasText: 'GET' }).count(), 1);
});

step('two recordings are compared by route', async () => {
  await button('Compare with a saved recording').click();
  await editor.chooseFile(path.join(editor.folder, 'before.roundtrip'));
  await panel.getByRole('row', { name: /GET \/inbox.*101 → 2/ }).waitFor();
  await checkInEveryTheme(editor, panel, 'recordings');
  await button('GET /inbox').click();
  await panel.getByRole('row', { name: 'Round trips 101 → 2' }).waitFor();
});

step('a running app is chosen from a list, and attached to', async () => {
  await button('Stop recording').click();
  await panel.getByText('Not recording').waitFor();
  await editor.command('Terminal: Kill All Terminals');
  await editor.command('Terminal: Create New Terminal');
  await editor.typeInTerminal('PORT=0 node --inspect-port=0 server.js');
  const printed = page.locator('.terminal-wrapper.active .xterm-rows', { hasText: '/inbox' });
  const [address] = /http:\S+\/inbox/.exec(await printed.innerText());

  await editor.command('Roundtrip: Attach to Running Process');
  await page
    .locator('.quick-input-list .monaco-list-row', { hasText: `team-inbox · port ${new URL(address).port}` })
    .filter({ hasText: editor.folder })
    .click();
  await panel.getByText('Recording team-inbox (server.js)').first().waitFor();
  await panel.getByRole('tab', { name: 'Requests' }).click();
  await until('a request of the attached app', async () => {
    await fetch(`${address}?attached`);
    return rowsOf('Requests').filter({ hasText: '?attached' }).count();
  });
  await editor.command('Terminal: Kill All Terminals');
});

step('a saved recording opens in the viewer, and a foreign file says what it is not', async () => {
  await editor.openFile('before.roundtrip');
  const saved = await editor.viewer('before.roundtrip');
  await rowsOf('Requests', saved)
    .filter({ hasText: /GET \/inbox\s*200\s*101/ })
    .waitFor();

  fs.writeFileSync(path.join(editor.folder, 'notes.roundtrip'), 'milk, eggs\n');
  await editor.openFile('notes.roundtrip');
  await until('the refusal', async () => {
    const counts = page.frames().map((frame) =>
      frame
        .getByText(/notes\.roundtrip is not a/)
        .count()
        .catch(() => 0),
    );
    return (await Promise.all(counts)).includes(1);
  });
});

step('the walkthrough opens', async () => {
  await editor.command('Welcome: Open Walkthrough');
  await editor.pick('Get Started with Roundtrip');
  await page.getByText('Record your app', { exact: true }).waitFor();
});
