import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import * as vscode from 'vscode';
import { until } from '../../../scripts/lib/workbench';
import {
  countOf,
  inApp,
  warningsOf,
  insertAtTop,
  lensThat,
  recordRoute,
  roundtrip,
  sourceFiles,
  startApp,
  take,
  untilWarningsAt,
} from './support';

async function countAfterRestart(onEnd, answer) {
  const app = await startApp(onEnd);
  await roundtrip('attach', app.pid);
  assert.equal(await app.visit('/inbox?fixed'), answer);
  return countOf('/inbox?fixed');
}

export const fixCases = {
  async 'a fix keeps a byte order mark and CRLF, and gives the same answer in 2 round trips'(onEnd) {
    const { document, answer } = await recordRoute(onEnd, (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`);
    await untilWarningsAt(document, 13, 14);
    await take(document, 13, /^Fetch users/);
    await untilWarningsAt(document);
    const saved = fs.readFileSync(document.uri.fsPath, 'utf8');
    assert.ok(saved.startsWith('\ufeff') && !/[^\r]\n/.test(saved));
    assert.equal(await countAfterRestart(onEnd, answer), 2);
  },

  async 'a scan offers the fix with nothing recorded, and its marks go once it is taken'(onEnd) {
    const { document, answer } = await recordRoute(onEnd);
    await roundtrip('clear');
    await untilWarningsAt(document);
    await roundtrip('scan');
    const [warning] = await untilWarningsAt(document, 13, 14);
    assert.match(warning.message, /not measured/);
    await take(document, 13, /^Fetch users/);
    await untilWarningsAt(document);
    assert.equal(await countAfterRestart(onEnd, answer), 2);
  },

  async 'a fix of two files is previewed first, and then changes both'(onEnd) {
    const helper = `const User = require('../models/user');

exports.userOf = async function (id) {
  return await User.findById(id);
};
`;
    const { answer } = await recordRoute(onEnd, (text) => {
      fs.writeFileSync(inApp('routes/users.js'), helper);
      return text
        .replace("const User = require('../models/user')", "const { userOf } = require('./users')")
        .replaceAll('User.findById', 'userOf');
    });
    const { document } = await vscode.window.showTextDocument(vscode.Uri.file(inApp('routes/users.js')));
    await until('a warning in the helper', () => warningsOf(document).length > 0);
    const before = sourceFiles();
    await take(document, 4, /^Prefetch/);
    assert.deepEqual(sourceFiles(), before);

    await roundtrip('applyPreview');
    const changed = Object.entries(sourceFiles()).filter(([name, text]) => text !== before[name]);
    const names = changed.map(([name]) => path.basename(name).replace(/-\d+/, ''));
    assert.deepEqual(names.sort(), ['batching.js', 'copy.js', 'users.js']);
    assert.equal(await countAfterRestart(onEnd, answer), 2);
  },

  async 'undoing a fix takes its helper along, and refuses once the file has been edited'(onEnd) {
    const { document } = await recordRoute(onEnd);
    await untilWarningsAt(document, 13, 14);
    const before = sourceFiles();
    await take(document, 13, /^Prefetch/);
    assert.ok(Object.keys(sourceFiles()).length > Object.keys(before).length);
    await roundtrip('undoFix');
    assert.deepEqual(sourceFiles(), before);

    await untilWarningsAt(document, 13, 14);
    await take(document, 13, /^Fetch users/);
    await insertAtTop(document, '// mine\n');
    const text = document.getText();
    await roundtrip('undoFix');
    assert.equal(document.getText(), text);
  },

  async 'an app that restarts with the old code gets no verdict, and the next one does'(onEnd) {
    const { document } = await recordRoute(onEnd);
    await untilWarningsAt(document, 13, 14);
    const stale = await startApp(onEnd);
    await take(document, 13, /^Fetch users/);
    await roundtrip('attach', stale.pid);
    await lensThat(document, /still runs the old code/);
    await roundtrip('attach', (await startApp(onEnd)).pid);
    await lensThat(document, /101 → 2 round trips, same answer/);
  },

  async 'a fix builds on unsaved changes, and leaves them unsaved'(onEnd) {
    const { document } = await recordRoute(onEnd);
    const saved = fs.readFileSync(document.uri.fsPath, 'utf8');
    await insertAtTop(document, '// not saved\n');
    await untilWarningsAt(document, 14, 15);
    await take(document, 14, /^Fetch users/);
    assert.match(document.getText(), /not saved.*userById/s);
    assert.equal(fs.readFileSync(document.uri.fsPath, 'utf8'), saved);
  },

  async '"Fix all" for a file changes nothing until its preview is applied'(onEnd) {
    const { document, answer } = await recordRoute(onEnd);
    await untilWarningsAt(document, 13, 14);
    const before = sourceFiles();
    await take(document, 12, /^Fix all/);
    assert.deepEqual(sourceFiles(), before);
    await roundtrip('applyPreview');
    assert.equal(await countAfterRestart(onEnd, answer), 2);
  },

  async '"Fix all" for a recording changes no file if one has changed since the preview'(onEnd) {
    const { document } = await recordRoute(onEnd);
    await untilWarningsAt(document, 13, 14);
    const before = sourceFiles();
    await roundtrip('fixAll');
    await insertAtTop(document, '// meanwhile\n');
    const text = document.getText();
    await roundtrip('applyPreview');
    assert.deepEqual(sourceFiles(), before);
    assert.equal(document.getText(), text);

    await roundtrip('fixAll');
    await roundtrip('applyPreview');
    await untilWarningsAt(document);
  },
};
