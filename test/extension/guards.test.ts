import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { scratchFolder } from '../../scripts/lib/example';
import { validMessage } from '../../src/extension/panel/validate';
import { isReallyInside, pathKey } from '../../src/extension/paths';
import { inLabel, inNotification } from '../../src/extension/plain-text';

test('a malformed message from the webview is dropped', () => {
  const place = { file: '/a.js', line: 1, column: 1, endLine: 1, endColumn: 2 };
  const open = { type: 'open', place, takesFocus: true };
  assert.deepEqual(validMessage({ ...open, extra: 1 }), open);
  for (const message of [
    null,
    'ready',
    { type: 'run' },
    { type: 'action', action: 'workbench.action.quit' },
    { ...open, place: { ...place, line: 0 } },
    { type: 'loadRequest', ticket: 1, ref: { id: '1' } },
  ]) {
    assert.equal(validMessage(message), undefined);
  }
});

test('a path is inside the workspace only if it stays there once links are followed', () => {
  const scratch = scratchFolder();
  const at = (name) => path.join(scratch, name);
  for (const folder of ['app', 'app-secrets']) fs.mkdirSync(at(folder));
  fs.symlinkSync(at('app-secrets'), at('app/out'), 'junction');
  fs.symlinkSync(at('app'), at('alias'), 'junction');

  for (const name of ['app/new/file.js', 'app/..dots.js', 'alias/a.js'])
    assert.ok(isReallyInside(at(name), [at('app')]), name);
  for (const name of ['app-secrets/a.js', 'app/out/new/a.js', 'a.js'])
    assert.ok(!isReallyInside(at(name), [at('app')]), name);
  assert.ok(isReallyInside(at('app/a.js'), [at('alias')]));
});

test('two spellings of a path are one file where the system takes them for one', () => {
  const isSame = (platform, a, b) => pathKey(a, platform) === pathKey(b, platform);
  assert.ok(isSame('win32', 'c:\\My App\\a.js', 'C:/my app/a.js'));
  assert.ok(isSame('win32', '\\\\server\\share\\a.js', '//Server/share/a.js'));
  assert.ok(isSame('darwin', '/caf\u00e9/a.js', '/cafe\u0301/a.js'));
  assert.ok(!isSame('darwin', '/a.js', '/A.js') && !isSame('linux', '/a\\b.js', '/a/b.js'));
});

test('text draws no icon in a label and no link in a notification', () => {
  assert.equal(inLabel('GET /$(bug)'), 'GET /\\$(bug)');
  assert.doesNotMatch(inNotification('[a](command:b) [c](https://d)'), /\]\(/);
});
