// How an edit fits into its file, and how the helper file is made and kept.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { route } from '../../support/shop';
import { fixSources } from '../../support/sources';

const BY_ID = 'for (const order of orders) out.push(await Customer.findById(order.customer));';
const COUNT = 'for (const order of orders) out.push(await Review.countDocuments({ order: order._id }));';

test('an ES module keeps its quotes, tabs, line ends and lack of semicolons', () => {
  const lines = (...texts: string[]) => texts.join('\r\n');
  const { changed } = fixSources({
    'package.json': '{ "type": "module" }',
    'src/pages/list.js': lines(
      'import { Customer } from "../../models.js" // models',
      'export const fromBatch = list => list',
      'export async function names(orders) {',
      '\tfor (const order of orders) await Customer.findById(order.customer)',
      '}',
    ),
  });
  const expected = lines(
    'import { Customer } from "../../models.js" // models',
    'import { fromBatch as fromBatch2, prefetch } from "../batching.js"',
    'export const fromBatch = list => list',
    'export async function names(orders) {',
    '\tconst customers = prefetch(orders, order => order.customer)',
    '\tfor (const order of orders) await fromBatch2(customers, Customer.findById(order.customer))',
    '}',
  );
  assert.equal(changed['src/pages/list.js'], expected);
  assert.match(changed['src/batching.js'], /\r\nexport function prefetch\(.*\r\n\tconst/);
  assert.doesNotMatch(changed['src/batching.js'], /[^\r]\n|require\(/);
});

test('a file with no imports gets one below its opening lines', () => {
  const source = `#!/usr/bin/env node\n/** Lists. */\nmodule.exports = (Customer, ids) => Promise.all(ids.map((id) => Customer.findById(id)));\n`;
  const { changed } = fixSources({ 'list.cjs': source });
  assert.match(
    changed['list.cjs'],
    /^#!\/usr\/bin\/env node\nconst { fromBatch, sharedById } = require\('.\/batching.cjs'\);\n\n\/\*\* Lists/,
  );
});

test('the helper file holds only what the fix needs', () => {
  const helper = fixSources({ 'route.js': route(BY_ID) }).changed['batching.js'];
  assert.match(helper, /\nmodule.exports = { fromBatch, prefetch };\n$/);
  assert.doesNotMatch(helper, /unionWith|sharedBatch|bulkWrite|require\('(?!node:)/);
});

test('a later fix reuses the helper file, and adds to it if it must', () => {
  const { files } = fixSources({ 'route.js': route(BY_ID) });
  assert.deepEqual(Object.keys(fixSources({ ...files, 'other.js': route(BY_ID) }).changed), ['other.js']);
  const { changed } = fixSources({
    ...files,
    'route.js': files['route.js'].replace('return out;', `${COUNT}\n  return out;`),
  });
  assert.match(changed['batching.js'], /\nmodule.exports = { fromBatch, prefetch, prefetchWhere };\n$/);
  assert.match(changed['route.js'], /^const { fromBatch, prefetch, prefetchWhere } = require\('.\/batching'\);$/m);
});

test('a helper file that the user has changed is never written to', () => {
  const { files } = fixSources({ 'route.js': route(BY_ID) });
  const tuned = { ...files, 'batching.js': files['batching.js'].replace('CHUNK_SIZE = 1000', 'CHUNK_SIZE = 200') };
  assert.deepEqual(Object.keys(fixSources({ ...tuned, 'other.js': route(BY_ID) }).changed), ['other.js']);
  assert.deepEqual(Object.keys(fixSources({ ...tuned, 'other.js': route(COUNT) }).changed), [
    'other.js',
    'batching-2.js',
  ]);
});

test("a file of the user's with the helper's name is left alone", () => {
  const { changed } = fixSources({ 'route.js': route(BY_ID), 'batching.js': 'exports.size = 5;' });
  assert.deepEqual(Object.keys(changed), ['route.js', 'batching-2.js']);
});

test('a name is kept apart from a keyword that touched a bracket', () => {
  const body = `const load = (id) => {\n  return(Customer).findById(id);\n};\nfor (const order of[...orders]) out.push(await load(order.customer));`;
  const fixed = fixSources({ 'route.js': route(body) }).files['route.js'];
  assert.match(
    fixed,
    /return fromBatch\(lentBatch\(\), \(Customer\)\.findById\(id\)\);[^]*for \(const order of rows\)/,
  );
});
