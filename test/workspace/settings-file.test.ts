import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { after, test } from 'node:test';
import { DEFAULT_SETTINGS } from '../../src/analysis/settings';
import { loadSettings } from '../../src/workspace/settings-file';
import { SETTINGS_FILE } from '../../src/workspace/settings-file-name';

const folder = mkdtempSync(path.join(tmpdir(), 'roundtrip-settings-'));
after(() => rmSync(folder, { recursive: true }));

function load(content) {
  writeFileSync(path.join(folder, SETTINGS_FILE), content);
  return loadSettings(folder);
}

test('no file, an empty file and an empty object all give the defaults', () => {
  assert.deepEqual(loadSettings(path.join(folder, 'elsewhere')), DEFAULT_SETTINGS);
  assert.deepEqual(load(''), DEFAULT_SETTINGS);
  assert.deepEqual(load('{ "$schema": "x" }'), DEFAULT_SETTINGS);
});

test('comments, trailing commas, CRLF, a byte order mark and UTF-16 are read', () => {
  const text = '\ufeff{\r\n// ours\r\n"thresholds": { "repeats": 9, },\r\n"rules": { "write-loop": "off" },\r\n}';
  const expected = {
    ...DEFAULT_SETTINGS,
    thresholds: { ...DEFAULT_SETTINGS.thresholds, repeats: 9 },
    rules: { 'write-loop': 'off' },
  };
  assert.deepEqual(load(text), expected);
  assert.deepEqual(load(Buffer.from(text, 'utf16le')), expected);
  assert.deepEqual(load(Buffer.from(text, 'utf16le').swap16()), expected);
});

for (const [content, message] of [
  ['{ "thresholds": { "repeats": "5" } }', /"thresholds\.repeats" must be a whole number, 2 or more\.$/],
  ['{ "thresholds": { "repeats": 1 } }', /"thresholds\.repeats" must be a whole number, 2 or more\.$/],
  ['{ "ignoreRoute": [] }', /"ignoreRoute" is not a setting \(the choices are thresholds, ignoreRoutes,/],
  ['{ "rules": { "n+1": "off" } }', /"rules\.n\+1" is not a setting \(the choices are n-plus-one,/],
  ['{ "rules": { "n-plus-one": "warn" } }', /n-plus-one.* must be "error", "warning", "info" or "off"/],
  ['{ "ignorePaths": ["a", 3] }', /"ignorePaths\[1\]" must be text/],
  ['[]', /the content must be an object/],
  ['{\n"rules": {}\n"ignorePaths": [] }', /line 3 is not valid JSON: comma expected/],
]) {
  test(`a mistake is named: ${content.replaceAll('\n', ' ')}`, () => {
    assert.throws(() => load(content), { name: 'InputError', message });
  });
}
