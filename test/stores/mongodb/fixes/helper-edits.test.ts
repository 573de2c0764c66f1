// How the edits that use helpers read, and where they get the helpers from.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { planFixes } from '../../../../src/refactor/fixes';
import { whyPackageIsMissing } from '../../../../src/refactor/helpers/helper-package';
import { helperText } from '../../../../src/refactor/helpers/helper-text';
import { route } from '../../../support/shop';
import { fixSources, scanSources } from '../../../support/sources';

const each = (body) => `for (const order of orders) {\n${body}\n}`;
const declaredBy = (body) => fixSources({ 'route.js': route(body) }).changed['route.js'].match(/\w+(?= = prefetch)/g);

const NAMES: Record<string, [body: string, names: string[]]> = {
  'the relation': [each('const agent = await Customer.findById(order.agent);\nout.push(agent);'), ['agents']],
  'the model, where the variable says nothing': [
    each('const agentFound = await Customer.findById(order.agent);\nout.push(agentFound);'),
    ['customers'],
  ],
  'the model, where the relation has no plural': [
    each('const soldBy = await Customer.findById(order.soldBy);\nout.push(soldBy);'),
    ['customers'],
  ],
  'the collection, without the word for one': [
    each('out.push(await this.userCollection.findOne({ _id: order.agent }));'),
    ['users'],
  ],
  'a model of several words': [
    `const Status = connection.model('LikeStatus');\n${each('out.push(await Status.find({ parentId: order._id }).lean());')}`,
    ['likeStatusesByParentId'],
  ],
  'both models, once, where two queries have the same keys': [
    each('out.push(await Review.find({ rank: order.rank }), await Customer.findOne({ rank: order.rank }));'),
    ['reviewsAndCustomersByRank'],
  ],
  'one model, once, where it is asked in two ways': [
    each('out.push(await Review.exists({ order: order._id }), await Review.countDocuments({ order: order._id }));'),
    ['reviewsByOrder'],
  ],
};

for (const [name, [body, names]] of Object.entries(NAMES))
  test(`a prefetch is named after ${name}`, () => assert.deepEqual(declaredBy(body), names));

const NAME_OF = 'const nameOf = async (id) => (await Customer.findById(id)).name;';
const IN_TURN = each('out.push(await nameOf(order.customer));');
const TOGETHER = 'out.push(await Promise.all(orders.map((order) => nameOf(order.agent))));';

test('a query that one caller lends a batch to and another starts together serves both', () => {
  const atOnce = fixSources({ 'route.js': route([NAME_OF, IN_TURN, TOGETHER].join('\n')) }).files;
  const first = fixSources({ 'route.js': route([NAME_OF, IN_TURN].join('\n')) }).files;
  const grown = first['route.js'].replace('  return out;', `  ${TOGETHER}\n  return out;`);
  // Only a recording finds a query that a helper wraps, so the scan is shown it without one.
  const wrapper = 'fromBatch(lentBatch(), ';
  const { findings } = scanSources({ ...first, 'route.js': grown.replace(wrapper, '('.padEnd(wrapper.length)) });
  const { project } = scanSources({ ...first, 'route.js': grown });
  const together = findings.filter(({ isConcurrent }) => isConcurrent);
  const [{ after: later }] = planFixes(together, project, 'prefetch').changes;
  assert.match(atOnce['route.js'], /fromBatch\(sharedById\(\), /);
  assert.doesNotMatch(atOnce['route.js'], /lentBatch/);
  assert.match(later, /fromBatch\(sharedById\(\), /);
  assert.doesNotMatch(later, /lentBatch/);
});

test('helpers from the package add no file, and a second fix finds nothing to do', () => {
  const writes = each('await Product.create({ name: order.email });');
  const reads = each(`out.push(await db.collection('regions').findOne({ _id: order.region }));`);
  const first = scanSources({ 'route.js': route([NAME_OF, IN_TURN, reads].join('\n')), 'writes.js': route(writes) });
  const changes = ['prefetch', 'bulk-write'].flatMap(
    (kind) => planFixes(first.findings, first.project, kind, 'package').changes,
  );
  assert.deepEqual(
    changes.map(({ file }) => file),
    ['/shop/route.js', '/shop/writes.js'],
  );
  assert.match(changes[0].after, /const \{ .*withPrefetch \} = require\('roundtrip-profiler\/helpers'\);/);
  const copied = fixSources({ 'route.js': changes[0].before, 'writes.js': changes[1].before }).files;
  const imported = { 'route.js': changes[0].after, 'writes.js': changes[1].after };
  const [fromFile, fromPackage] = [copied, imported].map(scanSources);
  assert.equal(fromPackage.findings.length, fromFile.findings.length);
  for (const kind of ['prefetch', 'bulk-write'])
    assert.deepEqual(planFixes(fromPackage.findings, fromPackage.project, kind).changes, []);
});

test('a write behind a helper from the package still stops a prefetch', () => {
  const text = route(`const { withPrefetch, runOnce } = require('roundtrip-profiler/helpers');
const touch = async (order) => { await Customer.updateOne({ _id: order.agent }, { rank: 1 }); };
${each('out.push(await Customer.findById(order.customer));\nawait withPrefetch(runOnce(), touch)(order);')}`);
  const { findings, project } = scanSources({ 'route.js': text });
  assert.match(planFixes(findings, project, 'prefetch').refused[0].refusal.reason, /writes to/);
});

test('the package must be a dependency that production installs', () => {
  const noticeFor = (section) => {
    const { project } = scanSources({ 'package.json': JSON.stringify({ [section]: { 'roundtrip-profiler': '1' } }) });
    return whyPackageIsMissing(project, '/shop/route.js');
  };
  assert.equal(noticeFor('dependencies'), undefined);
  assert.match(noticeFor('devDependencies'), /not among the "dependencies"/);
});

test('a copied file is short enough to review', () => {
  const sizeOf = (text) => Math.max(text.split('\n').length - 1, Math.floor(text.length / 50));
  for (const [body, most] of [
    [each('out.push(await Customer.findById(order.customer));'), 150],
    [`${NAME_OF}\n${IN_TURN}`, 150],
    [`${NAME_OF}\n${TOGETHER}`, 150],
    [
      each(
        'for (const one of await Review.find({ order: order._id })) out.push(await Customer.findById(one.customer));',
      ),
      300,
    ],
    [`for (const order of await Order.find()) await order.populate('customer');`, 300],
    [each('await Product.create({ name: order.email });'), 300],
  ]) {
    const size = sizeOf(fixSources({ 'route.js': route(body) }).changed['batching.js']);
    assert.ok(size <= most, `${size} lines for ${body}`);
  }
  assert.doesNotMatch(helperText(['sharedById'], { isTypeScript: false, isModule: false }), /unionWith/);
});
