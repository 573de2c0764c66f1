// Runs test/extension/in-editor inside a real VS Code, and reports each of its cases here.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { downloadAndUnzipVSCode, runTests } from '@vscode/test-electron';
import { buildSync } from 'esbuild';
import { launchBrowser } from '../../scripts/lib/browser';
import { CACHE } from '../../scripts/lib/cache';
import { profileFlags, startEditor, writeSettings } from '../../scripts/lib/editor';
import { copyExample, ROOT, scratchFolder, seedExample } from '../../scripts/lib/example';
import { freePort, startMongod } from '../../scripts/lib/mongod';

const OLDEST_SUPPORTED = '1.96.4';
const settings = { 'files.refactoring.autoSave': false, 'terminal.integrated.gpuAcceleration': 'off' };

test('in the editor', { timeout: 600_000 }, async (t) => {
  const scratch = scratchFolder();
  const mongod = await startMongod();
  t.after(() => mongod.stop());

  // Two folders, with the app in the second, so that everything here also proves a multi-root workspace.
  const app = copyExample(scratch);
  const workspace = path.join(scratch, 'both.code-workspace');
  fs.mkdirSync(path.join(scratch, 'notes'));
  fs.writeFileSync(workspace, JSON.stringify({ folders: [{ path: 'notes' }, { path: 'team-inbox' }] }));

  const entry = path.join(scratch, 'entry.js');
  const results = path.join(scratch, 'results.json');
  buildSync({
    entryPoints: [path.join(__dirname, 'in-editor/entry.ts')],
    outfile: entry,
    bundle: true,
    platform: 'node',
    external: ['vscode'],
  });
  const env = {
    ...seedExample(app, mongod.uri),
    ROUNDTRIP_HOME: path.join(scratch, 'home'),
    EDITOR_TEST: JSON.stringify({
      app,
      results,
      node: process.execPath,
      dist: path.join(ROOT, 'dist'),
      freePort: await freePort(),
    }),
  };
  const run = { profile: path.join(scratch, 'profile'), workspace, entry, env, results, signal: t.signal };
  const desktop = await findDesktopEditor();
  await (desktop ? runOnDesktop(desktop, run) : runInBrowser(run));

  const outcomes = JSON.parse(fs.readFileSync(results, 'utf8'));
  assert.ok(outcomes.length > 0);
  for (const { name, failure } of outcomes) await t.test(name, () => assert.ok(!failure, failure));
});

async function findDesktopEditor() {
  if (process.platform === 'linux' && !process.env.DISPLAY) return undefined;
  return downloadAndUnzipVSCode({ version: OLDEST_SUPPORTED, cachePath: path.join(CACHE, 'desktop-editor') }).catch(
    () => undefined,
  );
}

async function runOnDesktop(vscodeExecutablePath, { profile, workspace, entry, env }) {
  writeSettings(profile, settings);
  const launchArgs = [workspace, ...profileFlags(profile)];
  await runTests({
    vscodeExecutablePath,
    extensionDevelopmentPath: ROOT,
    extensionTestsPath: entry,
    extensionTestsEnv: env,
    launchArgs,
  });
}

async function runInBrowser({ profile, workspace, entry, env, results, signal }) {
  const editor = await startEditor({ profile, env, settings, runsTests: true });
  const browser = await launchBrowser();
  try {
    const remote = (file) => `vscode-remote://${new URL(editor.origin).host}${file}`;
    const payload = JSON.stringify([
      ['extensionDevelopmentPath', remote(ROOT)],
      ['extensionTestsPath', remote(entry)],
    ]);
    const page = await browser.newPage();
    await page.goto(`${editor.origin}/?${new URLSearchParams({ workspace, payload })}`);
    while (!fs.existsSync(results)) await sleep(100, undefined, { signal });
  } finally {
    await browser.close();
    await editor.stop();
  }
}
