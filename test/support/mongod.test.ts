import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { test } from 'node:test';
import { startMongod } from '../../scripts/lib/mongod';

const LOG_TWO_MEGABYTES = `(async () => {
  const client = await require('mongodb').MongoClient.connect(process.argv[1]);
  for (let line = 0; line < 400; line++) await client.db('admin').command({ logMessage: 'x'.repeat(5000) });
  await client.close();
})()`;

test('the database goes on, however much it logs while a test waits for a command', async (t) => {
  const mongod = await startMongod();
  t.after(() => mongod.stop());
  const { status, stderr } = spawnSync(process.execPath, ['-e', LOG_TWO_MEGABYTES, mongod.uri], { timeout: 60_000 });
  assert.equal(status, 0, `${stderr}`);
});

test('a mongod that ends at once is named', async (t) => {
  const { MONGOD = '' } = process.env;
  t.after(() => (process.env.MONGOD = MONGOD));
  process.env.MONGOD = process.execPath;
  await assert.rejects(startMongod(), /did not start:\n.*bad option: --dbpath/);
});
