import assert from 'node:assert/strict';
import { mkdirSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import * as prettier from 'prettier';
import { scratchFolder } from '../../scripts/lib/example';
import { laidOut } from '../../src/workspace/lay-out';
import { bodyOf, route } from '../support/shop';
import { fixAsPreferred } from '../support/sources';
import { writeFiles } from '../support/workshop';

const COUNT = 'for (const order of orders) {\n  out.push(await Review.countDocuments({ order: order._id }));\n}';
const OPTIONS = { semi: false, tabWidth: 4, printWidth: 70 };

/** Fixes `text`, in a folder that has these files and perhaps Prettier. */
async function fixIn(text, { files = {}, hasPrettier = true, isTrusted = true } = {}) {
  const folder = scratchFolder();
  writeFiles(folder, { '.prettierrc': JSON.stringify(OPTIONS), ...files });
  mkdirSync(path.join(folder, 'node_modules'));
  if (hasPrettier)
    symlinkSync(path.dirname(require.resolve('prettier/package.json')), path.join(folder, 'node_modules/prettier'));
  const { plan } = fixAsPreferred({ 'route.js': text });
  const changes = plan.changes.map((change) => ({ ...change, file: change.file.replace('/shop', folder) }));
  const all = (await laidOut({ ...plan, changes }, isTrusted ? [folder] : [])).changes;
  for (const { before = '', after, edits } of all)
    assert.equal(
      edits.reduceRight((edited, edit) => edited.slice(0, edit.start) + edit.text + edited.slice(edit.end), before),
      after,
    );
  return all.map(({ after }) => after);
}

const formatted = (text) => prettier.format(text, { ...OPTIONS, parser: 'babel' });

test('a new line that is too long is broken, in the style of its file', async () => {
  const [after] = await fixIn(route(COUNT).replaceAll('\n', '\r\n'), { hasPrettier: false });
  assert.doesNotMatch(after, /[^\r]\n/);
  assert.equal(
    bodyOf(after.replaceAll('\r', '')),
    `const reviewCounts = await Review.aggregate([
  { $match: { order: { $in: orders.map((order) => order._id) } } },
  { $group: { _id: '$order', count: { $sum: 1 } } },
]);
const reviewCountByOrder = new Map(reviewCounts.map(({ _id, count }) => [String(_id), count]));
for (const order of orders) {
  out.push(reviewCountByOrder.get(String(order._id)) ?? 0);
}`,
  );
});

test("a file that passed the project's Prettier still does, and so does a new helper", async () => {
  for (const body of [COUNT, 'for (const order of orders) out.push(await Customer.findById(order.customerId));']) {
    for (const after of await fixIn(await formatted(route(body)))) assert.equal(after, await formatted(after));
  }
});

test('in a file that did not pass, untouched lines stay untouched', async () => {
  const before = (await formatted(route(COUNT))).replace('const out = []', 'const   out=[ ]');
  const [after] = await fixIn(before);
  assert.match(after, /const {3}out=\[ \]/);
  assert.equal(after.replace('const   out=[ ]', 'const out = []'), await formatted(after));
});

test("an untrusted workspace's Prettier is not run, nor one that is told to ignore the file", async () => {
  const before = await formatted(route(COUNT));
  const [unformatted] = await fixIn(before, { hasPrettier: false });
  assert.notEqual(unformatted, await formatted(unformatted));
  assert.deepEqual(await fixIn(before, { isTrusted: false }), [unformatted]);
  assert.deepEqual(await fixIn(before, { files: { '.prettierignore': 'route.js' } }), [unformatted]);
});

test('settings that Prettier rejects do not cost the edit', async () => {
  const [after] = await fixIn(route(COUNT), { files: { '.prettierrc': '{ "tabWidth": "wide" }' } });
  assert.match(after, /Review\.aggregate\(/);
});
