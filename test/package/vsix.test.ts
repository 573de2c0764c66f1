import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { test } from 'node:test';
import manifest from '../../package.json';
import { ROOT, scratchFolder } from '../../scripts/lib/example';
import { packVsix } from '../../scripts/lib/vsix';

test('the .vsix is under 5 MB', () => {
  assert.ok(statSync(packVsix(scratchFolder())).size < 5e6);
});

test('it holds every file that its manifest names, the licences, and no source or test', () => {
  const list = [require.resolve('@vscode/vsce/vsce'), 'ls', '--no-dependencies'];
  const files = execFileSync(process.execPath, list, { cwd: ROOT, encoding: 'utf8' }).trim().split(/\r?\n/);
  const { main, icon, contributes } = manifest;
  const named = JSON.stringify({ main, icon, contributes }).match(/(dist|media)\/[\w./-]+/g);
  assert.deepEqual(
    [...named, 'LICENSE', 'dist/third-party-notices.txt', 'dist/python/startup/sitecustomize.py'].filter(
      (file) => !files.includes(file),
    ),
    [],
  );
  const isShipped = (file) =>
    /^(LICENSE|README\.md|package\.json|media\/.+\.(png|md)|dist\/[\w.-]+\.(js|css|json|txt)|dist\/python\/.+\.(py|txt))$/.test(
      file,
    );
  assert.deepEqual(
    files.filter((file) => !isShipped(file)),
    [],
  );
});
