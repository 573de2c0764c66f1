import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { openFolder } from './command-line';
import { add, type MadeUp, noSpans, otlpJson, page, query, request, saved } from './made-up-spans';

const SOURCE = 'first\n  second\n    third\n';
const FILES = ['shop/views.py', 'views.py', 'src/é b.js', 'com/shop/Orders.java', 'main.go', 'backend/app.py'];
const folder = openFolder({
  'outside.py': SOURCE,
  ...Object.fromEntries(FILES.map((file) => [`root/${file}`, SOURCE])),
});
fs.symlinkSync(folder.at('outside.py'), folder.at('root/link.py'));

const withCode = (span: MadeUp, code: object) => ({ ...span, attributes: { ...span.attributes, ...code } });
const at = (file: string, line = 2) => ({ 'code.file.path': file, 'code.line.number': line });

function framesOf(code: object, pathMaps = []) {
  const spans = noSpans({ root: folder.at('root'), pathMaps });
  const { stacks, sources } = saved(add([request(1), withCode(query(2), code)], spans)).recording;
  return [...stacks.values()].flatMap(({ frames }) =>
    frames.map(({ source, line }) => `${sources.get(source).file}:${line}`),
  );
}

test("finds a container's file by the longest ending of its path, under both conventions", () => {
  assert.deepEqual(framesOf(at('/usr/src/app/shop/views.py')), ['shop/views.py:2']);
  assert.deepEqual(framesOf({ 'code.filepath': 'C:\\app\\views.py', 'code.lineno': 3 }), ['views.py:3']);
  assert.deepEqual(framesOf(at('file:///app/src/%C3%A9%20b.js')), ['src/é b.js:2']);
});

test('follows the longest map, and then does not guess', () => {
  const maps = [
    { from: '/srv', to: '.' },
    { from: '/srv/api/', to: 'backend' },
  ];
  assert.deepEqual(framesOf(at('/srv/api/app.py'), maps), ['backend/app.py:2']);
  assert.deepEqual(framesOf(at('/srv/api/views.py'), maps), []);
});

test("reads each language's stack, innermost first and without libraries", () => {
  const stacks = {
    'File "/app/views.py", line 1, in page\n  x()\nFile "/app/shop/views.py", line 2, in x\nFile "/env/site-packages/views.py", line 3, in y':
      ['shop/views.py:2', 'views.py:1'],
    'Error\n    at find (/app/node_modules/a/main.go:1:1)\n    at async page (/app/src/é b.js:3:5)': ['src/é b.js:3'],
    '\tat com.shop.Orders.list(Orders.java:2)': ['com/shop/Orders.java:2'],
    'main.list()\n\t/build/main.go:3 +0x1d': ['main.go:3'],
  };
  for (const [stack, frames] of Object.entries(stacks))
    assert.deepEqual(framesOf({ 'code.stacktrace': stack }), frames);
});

test('links to nothing outside the workspace, and to no line that is not there', () => {
  for (const code of [at('../outside.py'), at(folder.at('outside.py')), at('/app/link.py'), at('views.py', 99)])
    assert.deepEqual(framesOf(code), []);
  assert.deepEqual(framesOf(at('/app/../outside.py'), [{ from: '/app', to: '.' }]), []);
});

test('asks for a map where a path leads nowhere, and with it puts the finding on its line', async () => {
  const file = folder.write('spans.json', otlpJson(page(6).map((span) => withCode(span, at('/srv/app.py')))));
  assert.match((await folder.roundtrip('import', file)).stderr, /such as one in \/srv\/app\.py\. .*--map-path/);
  await folder.succeed('import', file, '--map-path', '/srv=root/backend', '--out', 'mapped.roundtrip');
  const [{ rule, query: place }] = (await folder.report('mapped.roundtrip')).findings;
  assert.deepEqual([rule, place], ['n-plus-one', { file: 'root/backend/app.py', line: 2, column: 3 }]);
});
