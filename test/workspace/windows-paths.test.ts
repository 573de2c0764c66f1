import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { openProject } from '../../src/analysis/open-project';
import { scanFiles } from '../../src/analysis/scan';
import { DEFAULT_SETTINGS } from '../../src/analysis/settings';
import { pathOfSource } from '../../src/recording/source-path';
import { planFixes } from '../../src/refactor/fixes';
import { isInside } from '../../src/workspace/source-files';
import { route, SHOP } from '../support/shop';

test('a folder holds what lies below it, in any case and with either slash, and nothing on another drive', () => {
  const holds = (file) => isInside('c:/Users/A B/shop', file, path.win32);
  assert.deepEqual(['C:\\users\\a b\\SHOP\\a.js', 'c:/Users/A B/shop/..a.js'].map(holds), [true, true]);
  assert.deepEqual(
    [
      'D:\\Users\\A B\\shop\\a.js',
      'c:\\Users\\A B\\shop-2\\a.js',
      'c:\\Users\\A B\\shop\\..\\a.js',
      '\\\\host\\shop',
    ].map(holds),
    [false, false, false, false],
  );
});

test("a recording's sources are found on a drive and on a share", () => {
  assert.deepEqual(
    [
      pathOfSource('C:/shop/api', '../a.js'),
      pathOfSource('//host/share/api', '../a.js'),
      pathOfSource('C:/shop', 'D:/a.js'),
    ],
    ['C:/shop/a.js', '//host/share/a.js', 'D:/a.js'],
  );
});

for (const root of ['C:/Users/A B/dépôt', 'c:', '//host/share/shop']) {
  test(`a project at ${root} gets the same edit and the same id`, () => {
    const page = route('for (const order of orders) out.push(await Customer.findById(order.customer));');
    const files = { ...SHOP, 'routes/page.js': page.replaceAll("require('./", "require('../") };
    const fixAt = (folder) => {
      const project = openProject(folder, (file) =>
        file.startsWith(folder) ? files[file.slice(folder.length + 1)] : undefined,
      );
      const { findings } = scanFiles([`${folder}/routes/page.js`], project, DEFAULT_SETTINGS);
      const { changes } = planFixes(findings, project);
      return [findings.map(({ id }) => id), changes.map(({ file, after }) => [file.replace(folder, ''), after])];
    };
    assert.match(fixAt('/shop')[1][0][1], /fromBatch\(customers, /);
    assert.deepEqual(fixAt(root), fixAt('/shop'));
  });
}
