// The fixtures are a shop as the first release left it: its edits, its helpers and the copies that it stored.
import assert from 'node:assert/strict';
import { appendFileSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { BSON } from 'mongodb';
import { openRecordedShop } from '../../../support/recorded-shop';
import { route } from '../../../support/shop';
import { toolsOf } from './tools';

const FOLDER = path.join(__dirname, '../../../fixtures/released-embed');
const {
  'answers.json': answers,
  'stored.jsonl': stored,
  ...FILES
} = Object.fromEntries(
  readdirSync(FOLDER, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.txt'))
    .map((name) => [name.slice(0, -'.txt'.length), readFileSync(path.join(FOLDER, name), 'utf8')]),
);
const ANSWERS = JSON.parse(answers);
const ROUTES = {
  agents: route('for (const order of orders) out.push((await Customer.findById(order.agent))?.email);'),
  rename: route(`await Customer.updateOne({ rank: 1 }, { name: 'Renamed' });\nawait Review.deleteMany({ rank: 2 });`),
};

async function openReleasedShop(t) {
  const shop = await openRecordedShop(ROUTES, FILES);
  t.after(shop.close);
  for (const line of stored.trim().split('\n')) {
    const { collection, document, index } = BSON.EJSON.parse(line);
    const target = shop.db.collection(collection);
    await (index ? target.createIndexes([index]) : target.insertOne(document));
  }
  const tools = toolsOf(shop);
  function assertReadsCopies() {
    const { answers: given, roundTrips } = tools.visit(Object.keys(ANSWERS));
    assert.deepEqual(given, ANSWERS);
    assert.deepEqual(roundTrips, Object.fromEntries(Object.keys(ANSWERS).map((name) => [name, 1])));
  }
  const migrate = (step) => tools.run(['node', 'migrate-embeds.js', step]);
  const recordAgents = () =>
    shop.roundtrip('run', '--out', 'shop.roundtrip', '--', process.execPath, 'visitor.js', 'agents').stdout;
  return { ...shop, ...tools, assertReadsCopies, migrate, recordAgents };
}

test('after update-helpers, the released copies are read, checked, kept and undone as before', async (t) => {
  const shop = await openReleasedShop(t);
  assert.equal(shop.roundtrip('update-helpers', '--write').status, 0);
  assert.notEqual(shop.read('embedding.js'), FILES['embedding.js']);
  shop.assertReadsCopies();
  assert.equal(shop.migrate('check').match(/all 8 orders are true/g).length, 6);
  assert.match(shop.visit(['rename', 'toOne']).answers.toOne, /Renamed/);
  shop.migrate('check');
  shop.migrate('down');
  const orders = shop.db.collection('orders');
  assert.doesNotMatch(JSON.stringify([await orders.find().toArray(), await orders.indexes()]), /Copy/);
});

test('a further embed joins the released ones, beside the released batching helpers', async (t) => {
  const shop = await openReleasedShop(t);
  const before = JSON.parse(shop.recordAgents());
  const { files, migration } = shop.embed();
  assert.deepEqual(files.toSorted(), ['embedding.js', 'embeds.js', 'models.js', 'routes/agents.js']);
  shop.run(migration.up);
  assert.deepEqual(shop.visit(['agents']), { answers: before, roundTrips: { agents: 1 } });
  shop.assertReadsCopies();
  shop.visit(['rename']);
  assert.equal(shop.migrate('check').match(/are true/g).length, 7);
});

test('a released helper that was changed by hand takes no further embed', async (t) => {
  const shop = await openReleasedShop(t);
  appendFileSync(path.join(shop.folder, 'embedding.js'), 'module.exports.mine = 1;\n');
  shop.recordAgents();
  const { files, refused } = shop.embed();
  assert.deepEqual(files, []);
  assert.match(refused[0].reason, /embedding\.js is from an earlier release and has been changed by hand/);
});
