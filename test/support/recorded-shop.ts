import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { MongoClient, ObjectId } from 'mongodb';
import { startMongod } from '../../scripts/lib/mongod';
import { shopData, store } from './shop';
import { shopFolder } from './workshop';

export const CLI = path.resolve(__dirname, '../../dist/cli.js');

/** Serves `routes/NAME.js` at `/NAME`, asks for each route named on its command line, and prints the answers. */
const VISITOR = `const http = require('node:http');
const server = http.createServer(async (request, response) => {
  const result = await require('./routes' + request.url)().catch((error) => ({ error: error.message }));
  response.end(JSON.stringify(result));
});
server.listen(0, '127.0.0.1', async () => {
  await Promise.all([require('./models').connection.asPromise(), require('./driver').client.connect()]);
  const answers = {};
  for (const name of process.argv.slice(2)) answers[name] = await (await fetch(\`http://127.0.0.1:\${server.address().port}/\${name}\`)).text();
  process.stdout.write(JSON.stringify(answers), () => process.exit(0));
});
`;

/** The shop on disk with a database of its own, to record and fix through the built command line. */
export async function openRecordedShop(routes: Record<string, string>, others: Record<string, string | Buffer> = {}) {
  const mongod = await startMongod();
  const files = Object.entries(routes).map(([name, text]) => [
    `routes/${name}.js`,
    text.replaceAll("require('./", "require('../"),
  ]);
  const { folder, remove } = shopFolder(8, { 'visitor.js': VISITOR, ...Object.fromEntries(files), ...others });
  const uri = new URL(mongod.uri);
  uri.pathname = '/shop';
  const client = await MongoClient.connect(uri.href);
  const env = { ...process.env, SHOP_URI: uri.href };
  const roundtrip = (...words: string[]) =>
    spawnSync(process.execPath, [CLI, ...words], { cwd: folder, env, encoding: 'utf8', maxBuffer: 2 ** 28 });
  const seed = () => store(client.db(), shopData(ObjectId, 8));

  async function record(file = 'shop.roundtrip', names = Object.keys(routes)) {
    await seed();
    const { status, stdout, stderr } = roundtrip('run', '--out', file, '--', process.execPath, 'visitor.js', ...names);
    assert.equal(status, 0, stderr);
    return JSON.parse(stdout);
  }
  function report(file = 'shop.roundtrip') {
    const { status, stdout, stderr } = roundtrip('report', file, '--format', 'json');
    assert.equal(status, 0, stderr);
    return JSON.parse(stdout);
  }
  async function close() {
    await client.close();
    await mongod.stop();
    remove();
  }
  return { folder, env, db: client.db(), roundtrip, seed, record, report, close };
}
