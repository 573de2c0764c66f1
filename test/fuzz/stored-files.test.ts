import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { scratchFolder } from '../../scripts/lib/example';
import { findFindings } from '../../src/analysis/findings';
import { openProject } from '../../src/analysis/open-project';
import { DEFAULT_SETTINGS } from '../../src/analysis/settings';
import { isIgnoredPath } from '../../src/analysis/to-finding';
import { planReplay } from '../../src/collector/verify/plan';
import { parseRecording } from '../../src/recording/file-format';
import { offerFixes, planFixes } from '../../src/refactor/fixes';
import { parseBaseline } from '../../src/report/baseline';
import { jsonReport } from '../../src/report/json';
import { sarifReport } from '../../src/report/sarif';
import { textReport } from '../../src/report/text';
import { loadSettings } from '../../src/workspace/settings-file';
import { STORED_SHOP } from '../support/stored-shop';
import { writeFiles } from '../support/workshop';
import { assertReadsOrRefuses, damaged } from './damage';

const openShop = () => openProject('/shop', (file) => STORED_SHOP[path.posix.relative('/shop', file)]);

function useRecording(text) {
  const recording = parseRecording(text, 'a');
  const project = openShop();
  const findings = findFindings(recording, project, DEFAULT_SETTINGS);
  const report = { recording, findings, folder: '/shop', fixesOf: (finding) => offerFixes(finding, project) };
  assert.equal(JSON.parse(jsonReport(report)).requests.length, recording.requests.size);
  assert.equal(JSON.parse(sarifReport(report)).runs[0].results.length, findings.length);
  assert.doesNotMatch(textReport(report).replaceAll('\n', ''), /\p{Cc}/u);
  planFixes(findings, project);
  planReplay(recording, new Map(), []);
}

test('a damaged recording is reported, fixed and planned for, or refused', () => {
  assertReadsOrRefuses(damaged(STORED_SHOP['shop.roundtrip']), 200, useRecording);
});

test('so is one with any value in any field', () => {
  const records = STORED_SHOP['shop.roundtrip']
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const fields = records.flatMap((record, at) => Object.keys(record).map((name) => [at, name]));
  const values = fc.oneof(
    fc.jsonValue(),
    fc.integer({ min: -1, max: 12 }),
    fc.string({ unit: 'binary' }),
    fc.constant(undefined),
  );
  const recordings = fc.tuple(fc.noBias(fc.constantFrom(...fields)), values).map(([[at, name], value]) =>
    records
      .with(at, { ...records[at], [name]: value })
      .map((record) => JSON.stringify(record))
      .join('\n'),
  );
  assertReadsOrRefuses(recordings, 200, useRecording);
});

test('a damaged baseline accepts only ids that it holds, or is refused', () => {
  const baseline = `${STORED_SHOP['roundtrip.baseline']}# A note.\nmy routes/é.js  write-loop  0123456789\n`;
  assertReadsOrRefuses(damaged(baseline), 1000, (text) => {
    for (const id of parseBaseline(text, 'a')) assert.match(text, new RegExp(`\\s${id}\\b`));
  });
});

test('damaged settings are usable, or are refused', () => {
  const folder = scratchFolder();
  const settings = `// Ours.\n{ "thresholds": { "repeats": 9 }, "ignorePaths": ["{a,b}/**/*.(js|ts)", "![c-e]+(f)"], "rules": { "write-loop": "off" }, }`;
  assertReadsOrRefuses(damaged(settings), 600, (text) => {
    writeFiles(folder, { 'roundtrip.config.json': text });
    const read = loadSettings(folder);
    assert.ok(Object.values(read.thresholds).every((value) => Number.isInteger(value) && value > 0));
    isIgnoredPath('/shop/a/b.js', openShop(), read);
  });
});
