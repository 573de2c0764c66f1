// `npm run images` makes the pictures in docs/images from the packaged extension in a real editor, and the icon.
import fs from 'node:fs';
import path from 'node:path';
import type { Browser } from 'playwright-core';
import { ROOT } from './lib/example';
import { openExampleInEditor, type ExampleInEditor } from './lib/example-in-editor';

import { build } from './lib/vsix';

async function main(): Promise<void> {
  build();
  const editor = await openExampleInEditor({
    settings: { 'breadcrumbs.enabled': false, 'editor.fontSize': 13, 'editor.wordWrap': 'on' },
  });
  try {
    await drawIcon(editor.browser);
    await takePictures(editor);
  } finally {
    await editor.stop();
  }
}

async function drawIcon(browser: Browser): Promise<void> {
  const page = await browser.newPage();
  await page.setContent(fs.readFileSync(path.join(ROOT, 'media/icon.svg'), 'utf8'));
  await page.locator('svg').screenshot({ path: path.join(ROOT, 'media/icon.png'), omitBackground: true });
  await page.close();
}

async function takePictures(editor: ExampleInEditor): Promise<void> {
  const { page } = editor;
  const picture = async (name: string): Promise<void> => {
    await editor.command('Notifications: Clear All Notifications');
    await page.mouse.move(0, 0);
    await page.locator('.part.editor').screenshot({ path: path.join(ROOT, `docs/images/${name}.png`) });
    console.log(`Wrote docs/images/${name}.png`);
  };
  await page.setViewportSize({ width: 1500, height: 800 });
  await editor.openFile('routes/inbox.js');
  await editor.command('Roundtrip: Start Recording');
  const panel = await editor.viewer();
  await panel.getByRole('button', { name: 'New Terminal' }).click();
  await editor.typeInTerminal('npm start');
  const inbox = await editor.visit('/inbox');
  await editor.command('View: Toggle Terminal');
  await editor.command('View: Toggle Primary Side Bar Visibility');
  // The first requests to an app are slow for reasons of their own.
  await page.locator('.codelens-decoration a').first().waitFor();
  await panel.getByRole('button', { name: 'Clear' }).click();
  await page.locator('.codelens-decoration a').first().waitFor({ state: 'detached' });
  await panel.getByText('Now open a slow page').waitFor();
  for (const route of ['/style.css', /\/messages\/\w+/.exec(inbox)?.[0] ?? '/', '/inbox']) await editor.visit(route);
  await panel.locator('.waterfall .flagged').nth(1).waitFor();
  await page.locator('.codelens-decoration a').first().waitFor();
  await picture('panel');

  await panel.getByRole('tab', { name: 'Findings' }).click();
  await panel
    .getByRole('button', { name: /^Preview/ })
    .first()
    .click();
  await page.locator('.multiDiffEntry .view-line').first().waitFor();
  await picture('fix');

  await page.getByRole('button', { name: 'Apply Previewed Fix' }).click();
  await page.locator('.statusbar-item', { hasText: 'finding' }).waitFor({ state: 'detached' });
  const banner = panel.locator('.banner.good');
  while (!(await banner.isVisible())) {
    await editor.visit('/inbox');
    await banner.waitFor({ timeout: 2000 }).catch(() => undefined);
  }
  await banner.getByRole('button', { name: 'Compare' }).click();
  await panel.getByRole('row', { name: /^Total time/ }).waitFor();
  await picture('before-after');
}

main().catch((error: Error) => {
  console.error(error.message);
  process.exit(1);
});
