// The steps of the example's README, with the packaged extension in a real editor.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { openExampleInEditor } from '../../../../scripts/lib/example-in-editor';
import { happensSoon, until } from '../../../../scripts/lib/workbench';

test('the light bulb embeds after a preview, and the page goes from 9 round trips to 1 after the backfill', async (t) => {
  const editor = await openExampleInEditor();
  t.after(editor.stop);
  const { page, folder } = editor;
  await editor.command('Roundtrip: Start Recording');
  const panel = await editor.viewer();
  await panel.getByRole('button', { name: 'New Terminal', exact: true }).first().click();
  await editor.typeInTerminal('npm start');
  const answer = await editor.visit('/unread');
  const requests = panel.getByRole('treegrid', { name: 'Requests', exact: true }).locator('.body .row');
  const takes = (roundTrips) =>
    until(`the page to take ${roundTrips} round trips`, async () => {
      assert.equal(await editor.visit('/unread'), answer);
      const row = requests.filter({ hasText: 'GET /unread' }).getByText(`${roundTrips}`, { exact: true });
      return happensSoon(row.first().waitFor({ timeout: 3000 }));
    });
  await takes(9);

  await editor.openFile('routes/unread.js');
  await editor.lightBulb('const sender', /^Embed the handle of users in messages/);

  const question = editor.notification(
    /in 6 files\? An embed suits.*more round trips\. Writers outside the app.*old for a moment/,
  );
  await question.waitFor();
  await page.screenshot({ path: 'test-results/editor/embed-preview.png' });
  assert.equal(existsSync(path.join(folder, 'embeds.js')), false);
  await question.getByRole('button', { name: 'Apply' }).click();
  await editor.notification(': done.').waitFor();
  assert.match(
    readFileSync(path.join(folder, 'models/message.js'), 'utf8'),
    /senderSummary: Object,[^]*messageSchema\.plugin\(embeds\.upkeep\);/,
  );
  await takes(9);

  await editor.command('Terminal: Create New Terminal');
  await editor.typeInTerminal('node migrate-embeds.js up');
  await page.locator('.terminal-wrapper.active .xterm-rows', { hasText: /all\s60\smessages\sare\strue/ }).waitFor();
  await takes(1);
});
