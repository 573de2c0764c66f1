import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { openExampleInEditor } from '../../scripts/lib/example-in-editor';
import { writeRecordingFile } from '../../src/collector/recording-file';
import { madeUpRecording, madeUpRequest, withRecords } from '../support/made-up-recording';

test('in an untrusted workspace a recording opens, and nothing runs', async (t) => {
  const editor = await openExampleInEditor({
    asksForTrust: true,
    settings: { 'security.workspace.trust.startupPrompt': 'never' },
  });
  t.after(() => editor.stop());
  await editor.page.locator('.statusbar-item', { hasText: 'Restricted Mode' }).waitFor();

  await editor.command('Roundtrip: Show Panel');
  const panel = await editor.viewer();
  await panel.getByText('Recording needs a trusted workspace').waitFor();
  assert.ok(await panel.getByLabel('Start recording').isDisabled());
  assert.ok(await panel.getByLabel('Attach to a running process').isDisabled());
  await editor.page.screenshot({ path: 'test-results/editor/untrusted.png' });

  const recording = withRecords(madeUpRecording(editor.folder), madeUpRequest({ id: 1, lookUps: 50 }));
  await writeRecordingFile(path.join(editor.folder, 'shared.roundtrip'), recording);
  await editor.openFile('shared.roundtrip');
  await (await editor.viewer('shared.roundtrip')).getByText('50 look-ups in users').waitFor();
});
