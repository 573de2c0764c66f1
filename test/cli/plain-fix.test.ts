import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { check } from 'prettier';
import { openRecordedShop } from '../support/recorded-shop';

const PRETTIER = { printWidth: 60, singleQuote: true };
const driverLoop = (filter) => `const { db } = require('../driver');

module.exports = async () => {
  const orders = await db
    .collection('orders')
    .find()
    .toArray();
  const found = [];
  for (const order of orders) {
    found.push(
      await db
        .collection('customers')
        .findOne(${filter}),
    );
  }
  return found;
};
`;

let shop: Awaited<ReturnType<typeof openRecordedShop>>;
let answers: unknown;
before(async () => {
  const routes = { byId: driverLoop('{ _id: order.customer }'), byText: driverLoop('{ email: order.email }') };
  shop = await openRecordedShop(routes, { '.prettierrc': JSON.stringify(PRETTIER) });
  mkdirSync(path.join(shop.folder, 'routes/node_modules'));
  const prettier = path.dirname(require.resolve('prettier/package.json'));
  symlinkSync(prettier, path.join(shop.folder, 'routes/node_modules/prettier'), 'junction');
  answers = await shop.record();
});
after(() => shop.close());

test("the driver's loop gets a plain edit where the recording saw only ObjectIds, in the project's format", async () => {
  const read = (name) => readFileSync(path.join(shop.folder, `routes/${name}.js`), 'utf8');
  const isFormatted = (name) => check(read(name), { ...PRETTIER, parser: 'babel' });
  assert.ok(await isFormatted('byId'));

  const { status, stdout, stderr } = shop.roundtrip('fix', 'shop.roundtrip', '--write', '--format', 'json');
  assert.equal(status, 0, stderr);
  assert.deepEqual(
    JSON.parse(stdout)
      .applied.map(({ kind }) => kind)
      .sort(),
    ['plain', 'prefetch'],
  );
  assert.match(read('byId'), /\$in/);
  assert.match(read('byText'), /collectionFromBatch/);
  assert.deepEqual([await isFormatted('byId'), await isFormatted('byText')], [true, true]);
  assert.deepEqual(await shop.record('after.roundtrip'), answers);
});
