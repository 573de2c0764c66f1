// `npm run images` makes the pictures in docs/images from the packaged extension in a real editor, and the icon.
import fs from 'node:fs';
import path from 'node:path';
import type { Browser } from 'playwright-core';
import { openDjangoInEditor, type DjangoInEditor } from './lib/django-in-editor';
import { ROOT } from './lib/example';
import { openExampleInEditor, type ExampleInEditor } from './lib/example-in-editor';
import { build } from './lib/vsix';
import type { Workbench } from './lib/workbench';

const SETTINGS = {
  'breadcrumbs.enabled': false,
  'editor.fontFamily': "'DejaVu Sans Mono', Menlo, Consolas, monospace",
  'editor.fontSize': 13,
  'editor.wordWrap': 'on',
};

async function main(): Promise<void> {
  build();
  const editor = await openExampleInEditor({ settings: SETTINGS });
  try {
    await drawIcon(editor.browser);
    await takePictures(editor);
  } finally {
    await editor.stop();
  }
  const django = await openDjangoInEditor(SETTINGS);
  await takeDjangoPicture(django).finally(django.stop);
}

async function takePicture({ page, command }: Workbench, name: string): Promise<void> {
  await command('Notifications: Clear All Notifications');
  await page.mouse.move(0, 0);
  await page.locator('.part.editor').screenshot({ path: path.join(ROOT, `docs/images/${name}.png`) });
  console.log(`Wrote docs/images/${name}.png`);
}

async function drawIcon(browser: Browser): Promise<void> {
  const page = await browser.newPage();
  await page.setContent(fs.readFileSync(path.join(ROOT, 'media/icon.svg'), 'utf8'));
  await page.locator('svg').screenshot({ path: path.join(ROOT, 'media/icon.png'), omitBackground: true });
  await page.close();
}

async function takePictures(editor: ExampleInEditor): Promise<void> {
  const { page } = editor;
  await page.setViewportSize({ width: 1500, height: 800 });
  await editor.openFile('routes/inbox.js');
  await editor.command('Terminal: Create New Terminal');
  await editor.typeInTerminal('NODE_OPTIONS=--inspect-port=0 npm start');
  // The first requests to an app are slow for reasons of their own.
  const inbox = await editor.visit('/inbox');
  await editor.command('View: Toggle Terminal');
  await editor.command('Roundtrip: Start Recording');
  const panel = await editor.viewer();
  await panel.getByText('Now open a slow page').waitFor();
  await editor.visit('/inbox');
  await editor.command('View: Toggle Primary Side Bar Visibility');
  await page.locator('.codelens-decoration a').first().waitFor();
  await panel.getByRole('button', { name: 'Clear' }).click();
  await page.locator('.codelens-decoration a').first().waitFor({ state: 'detached' });
  await panel.getByText('Now open a slow page').waitFor();
  for (const route of ['/style.css', /\/messages\/\w+/.exec(inbox)?.[0] ?? '/', '/inbox']) await editor.visit(route);
  await panel.locator('.waterfall .flagged').nth(1).waitFor();
  await page.locator('.codelens-decoration a', { hasText: /^100\sround/ }).waitFor();
  await takePicture(editor, 'panel');

  await panel.getByRole('tab', { name: 'Findings' }).click();
  await panel
    .getByRole('button', { name: /^Preview/ })
    .first()
    .click();
  await page.locator('.multiDiffEntry .view-line').first().waitFor();
  await takePicture(editor, 'fix');

  await page.getByRole('button', { name: 'Apply Previewed Fix' }).click();
  await panel.getByRole('tab', { name: 'Requests' }).click();
  await page.locator('.codelens-decoration a', { hasText: /same\sanswer/ }).waitFor();
  await takePicture(editor, 'verdict');

  await panel.getByRole('button', { name: 'Compare', exact: true }).click();
  await panel.getByRole('row', { name: /^Total time/ }).waitFor();
  await takePicture(editor, 'before-after');
}

async function takeDjangoPicture(editor: DjangoInEditor): Promise<void> {
  await editor.page.setViewportSize({ width: 1500, height: 800 });
  await editor.openFile('library/views.py');
  await editor.command('View: Toggle Primary Side Bar Visibility');
  const { panel, receiver } = await editor.listen();
  const app = await editor.example.start(receiver);
  for (const route of ['/reviews', '/books']) await fetch(app.origin + route);
  await panel.getByRole('row', { name: /GET \/books/ }).click();
  await panel.locator('.waterfall .flagged').nth(1).waitFor();
  await editor.page.locator('.codelens-decoration a', { hasText: /^40\sround/ }).waitFor();
  await takePicture(editor, 'django');
  await app.stop();
}

main().catch((error: Error) => {
  console.error(error.message);
  process.exit(1);
});
