import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { test } from 'node:test';
import { RULES } from '../src/analysis/rules';
import { STORE_FIXES } from '../src/stores/for-fixes';
import { writeFiles } from './support/workshop';

const ROOT = path.resolve(__dirname, '..');

test('the check of imports fails on a circle of types, a datastore reached by name, and a package in the agent', (t) => {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'roundtrip-imports-'));
  t.after(() => fs.rmSync(folder, { recursive: true }));
  fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(folder, 'node_modules'), 'junction');
  writeFiles(folder, {
    'tsconfig.json': '{}',
    'src/platform/a.ts': "import type { B } from './b';\nexport type A = B[];",
    'src/platform/b.ts': "import type { A } from './a';\nexport type B = { a: A };",
    'src/analysis/rule.ts': "import '../stores/one/rules/rule';",
    'src/stores/one/rules/rule.ts': "import '../../two/rules/rule';",
    'src/stores/two/rules/rule.ts': '',
    'src/agent/main.ts': "import 'diff';",
    'src/webview/main.ts': "import 'node:fs';",
    'src/cli/main.ts': "import 'vscode';",
  });
  const tool = path.join(ROOT, 'node_modules/dependency-cruiser/bin/dependency-cruise.mjs');
  const words = [tool, '--config', path.join(ROOT, '.dependency-cruiser.js'), 'src'];
  const { status, stdout } = spawnSync(process.execPath, words, { cwd: folder, encoding: 'utf8' });
  assert.notEqual(status, 0);
  assert.deepEqual([...new Set([...stdout.matchAll(/error (.*?):/g)].map(([, rule]) => rule))].sort(), [
    'layer agent',
    'layer analysis',
    'layer webview',
    'no circle',
    'no datastore imports another',
    'only the extension knows the editor',
    'the agent depends on nothing',
  ]);
});

test('only its own folder and the lists mention Mongoose', () => {
  const files = fs.readdirSync(path.join(ROOT, 'src'), { recursive: true, encoding: 'utf8' });
  const mentioning = files
    .map((file) => file.replaceAll(path.sep, '/'))
    .filter((file) => /\.\w+$/.test(file) && /mongoose/i.test(fs.readFileSync(path.join(ROOT, 'src', file), 'utf8')));
  assert.deepEqual(
    mentioning.filter((file) => !file.startsWith('stores/mongodb/')),
    ['stores/drivers.ts'],
  );
});

test('each rule has its own name, and each fix is for a rule that exists', () => {
  const names = RULES.map(({ name }) => name);
  assert.equal(new Set(names).size, names.length);
  const fixes = STORE_FIXES.flatMap(({ refactorings }) => refactorings);
  assert.deepEqual(
    fixes.filter(({ rule }) => !names.includes(rule)),
    [],
  );
});
