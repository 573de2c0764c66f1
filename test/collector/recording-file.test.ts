import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { readRecordingFile, writeRecordingFile } from '../../src/collector/recording-file';
import { temporaryFolder } from '../agent/harness';
import { madeUpRecording, madeUpRequest, withRecords } from '../support/made-up-recording';

const recording = withRecords(madeUpRecording('/dépôt'), madeUpRequest({ id: 1, lookUps: 20_000 }));

it('saves privately through a link, and reads the file back, also as UTF-16', async () => {
  const [file, link] = ['file', 'link'].map((name) => path.join(temporaryFolder(), name));
  fs.writeFileSync(file, 'old', { mode: 0o644 });
  fs.symlinkSync(file, link);
  await writeRecordingFile(link, recording);
  assert.equal(fs.statSync(file).mode & 0o777, 0o600);
  assert.deepEqual(await readRecordingFile(file), recording);
  fs.writeFileSync(file, `\ufeff${fs.readFileSync(file, 'utf8')}`, 'utf16le');
  assert.deepEqual(await readRecordingFile(link), recording);
});

it('leaves the old file whole, and no draft, when the disk is full', async (t) => {
  const folder = temporaryFolder();
  const file = path.join(folder, 'file');
  fs.writeFileSync(file, 'old');
  t.mock.method(fs.promises, 'writeFile', async (draft: string) => {
    fs.writeFileSync(draft, 'half');
    throw Object.assign(new Error(), { code: 'ENOSPC' });
  });
  await assert.rejects(writeRecordingFile(file, recording), { message: `Cannot write ${file}: the disk is full.` });
  assert.deepEqual([fs.readdirSync(folder), fs.readFileSync(file, 'utf8')], [['file'], 'old']);
});

it('names the file and the cause when it cannot be read', async () => {
  const folder = temporaryFolder();
  const [missing, huge] = ['missing', 'huge'].map((name) => path.join(folder, name));
  fs.writeFileSync(huge, '');
  fs.truncateSync(huge, 1024 ** 3 + 1);
  await assert.rejects(readRecordingFile(missing), { message: `Cannot read ${missing}: no such file or folder.` });
  await assert.rejects(readRecordingFile(folder), { message: `Cannot read ${folder}: it is a folder.` });
  await assert.rejects(readRecordingFile(huge), { message: `${huge} is over the limit of 1 GB.` });
});
