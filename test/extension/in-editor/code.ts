import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import * as vscode from 'vscode';
import { until } from '../../../scripts/lib/workbench';
import { writeRecordingFile } from '../../../src/collector/recording-file';
import { madeUpRecording, madeUpRequest, withRecords } from '../../support/made-up-recording';
import {
  actionsAt,
  given,
  inApp,
  insertAtTop,
  lensThat,
  recordRoute,
  roundtrip,
  untilWarningsAt,
  warningsOf,
  writeForNow,
} from './support';

async function hoverAt(document, position) {
  const hovers = await vscode.commands.executeCommand('vscode.executeHoverProvider', document.uri, position);
  return hovers.flatMap(({ contents }) => contents).find(({ value }) => value.includes('Roundtrip'));
}

async function openRecording(onEnd, name, recording) {
  await writeRecordingFile(inApp(name), recording);
  onEnd(() => fs.rmSync(inApp(name)));
  await vscode.commands.executeCommand('vscode.open', vscode.Uri.file(inApp(name)));
}

export const codeCases = {
  async 'a warning is linked to its loop and its parent query, and follows unsaved edits'(onEnd) {
    const { document } = await recordRoute(onEnd);
    const [warning, second] = await untilWarningsAt(document, 13, 14);
    assert.equal(
      warning.message,
      '50 look-ups in users, one per row of messages (messages.sender), and 1 more finding in this loop',
    );
    // The Problems list shows no hints, so the loop has one entry there.
    assert.deepEqual(
      [warning.severity, second.severity],
      [vscode.DiagnosticSeverity.Warning, vscode.DiagnosticSeverity.Hint],
    );
    assert.deepEqual(
      warning.relatedInformation.map(({ location }) => location.range.start.line + 1),
      [12, 9, 14],
    );

    await insertAtTop(document, '// one\n// two\n');
    await untilWarningsAt(document, 15, 16);
    const lenses = await vscode.commands.executeCommand('vscode.executeCodeLensProvider', document.uri);
    const ours = lenses.filter(({ command }) => command?.command === 'roundtrip.reveal');
    assert.deepEqual(
      ours.map(({ range, command }) => `${range.start.line + 1} ${command.title.replace(/[\d.]+ m?s/, 'T')}`),
      ['14 100 round trips · T · GET /inbox'],
    );
  },

  async 'a refusal is in the hover, and its action is not on offer'(onEnd) {
    const fromLastTurn = (text) =>
      text
        .replace('const rows = [];', 'const rows = []; let next = messages[0].sender;')
        .replace(
          'findById(message.sender);',
          'findById(next); next = sender._id.equals(message.sender) ? message.recipient : message.sender;',
        );
    const { document } = await recordRoute(onEnd, fromLastTurn);
    const [warning] = await untilWarningsAt(document, 13, 14);
    assert.match((await hoverAt(document, warning.range.start)).value, /is refused\\\.\*\* \w+/);
    assert.deepEqual(
      (await actionsAt(document, 13)).filter(({ title, disabled }) => /fetch users/i.test(title) && !disabled),
      [],
    );
  },

  async "the settings of the app's own folder apply as soon as they are saved"(onEnd) {
    const { document } = await recordRoute(onEnd);
    await untilWarningsAt(document, 13, 14);
    const file = inApp('roundtrip.config.json');
    writeForNow(onEnd, file, '{ "rules": { "n-plus-one": "error" } }');
    await until('errors', () => warningsOf(document)[0]?.severity === vscode.DiagnosticSeverity.Error);
    fs.writeFileSync(file, '{ "ignorePaths": ["routes/**"] }');
    await untilWarningsAt(document);

    fs.writeFileSync(file, '{ /* allowed */ "ignorePath": [], }');
    await untilWarningsAt(document, 13, 14);
    const { uri } = (await vscode.window.showTextDocument(vscode.Uri.file(file))).document;
    const [mistake, ...others] = await until(
      'the schema to object',
      () => vscode.languages.getDiagnostics(uri).length > 0 && vscode.languages.getDiagnostics(uri),
    );
    assert.match(mistake.message, /ignorePath/);
    assert.deepEqual(
      others.filter(({ message }) => !/ignorePath/.test(message)),
      [],
    );
  },

  async 'a saved recording brings its warnings and fixes, and keeps them without its tab until they are cleared'(
    onEnd,
  ) {
    const { document } = await recordRoute(onEnd);
    const saved = vscode.Uri.file(inApp('saved.roundtrip'));
    await roundtrip('save', saved);
    onEnd(() => fs.rmSync(saved.fsPath));
    await roundtrip('clear');
    await untilWarningsAt(document);

    await vscode.commands.executeCommand('vscode.open', saved);
    await untilWarningsAt(document, 13, 14);
    assert.match((await actionsAt(document, 13))[0].title, /^Fetch users/);
    // The source takes the place of a tab that was opened with a single click.
    await vscode.commands.executeCommand('workbench.action.closeAllEditors');
    await vscode.window.showTextDocument(document.uri);
    await insertAtTop(await vscode.workspace.openTextDocument(document.uri), '\n');
    await untilWarningsAt(document, 14, 15);
    const lens = await lensThat(document, /^100 round trips/);
    await vscode.commands.executeCommand(lens.command.command, ...lens.command.arguments);
    await until('its tab', () => vscode.window.tabGroups.activeTabGroup.activeTab?.label === 'saved.roundtrip');
    await vscode.workspace.saveAll();
    await vscode.commands.executeCommand('workbench.action.closeAllEditors');
    await untilWarningsAt(document, 14, 15);
    await until('the marks to be cleared', async () => (await roundtrip('clear'), warningsOf(document).length === 0));
  },

  async "someone else's recording stays text, and reaches no file outside the workspace"(onEnd) {
    const outside = path.join(given.app, '../outside.js');
    const text = fs.readFileSync(inApp('routes/inbox.js'), 'utf8');
    writeForNow(onEnd, outside, text);
    fs.symlinkSync(outside, inApp('link.cjs'));
    onEnd(() => fs.rmSync(inApp('link.cjs')));

    const name = 'GET /[run](command:workbench.action.quit) $(bug) <b>';
    const recording = withRecords(madeUpRecording(given.app), madeUpRequest({ id: 1, name, lookUps: 9 }));
    for (const [id, file] of [
      [8, '../outside.js'],
      [9, 'link.cjs'],
    ]) {
      const records = [...madeUpRequest({ id, lookUps: 9 })].map((record) =>
        record.stack ? { ...record, stack: id } : record,
      );
      withRecords(recording, [
        { type: 'source', id, file },
        { type: 'stack', id, frames: [{ source: id, line: 13, column: 31 }] },
        ...records,
      ]);
    }
    await openRecording(onEnd, 'foreign.roundtrip', recording);
    const document = await vscode.workspace.openTextDocument(inApp('routes/inbox.js'));
    const [warning] = await untilWarningsAt(document, 13);

    const hover = await hoverAt(document, warning.range.start);
    assert.ok(
      hover.value.includes(String.raw`\[run\]\(command\:`) &&
        hover.value.includes(String.raw`\<b\>`) &&
        !hover.isTrusted,
    );
    const marked = vscode.languages.getDiagnostics().filter(([uri]) => warningsOf({ uri }).length > 0);
    assert.deepEqual(
      marked.map(([uri]) => uri.fsPath),
      [document.uri.fsPath],
    );
  },
};
