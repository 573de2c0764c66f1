// Projects as people really lay them out and save them, recorded and fixed through the command line.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { MongoClient, ObjectId } from 'mongodb';
import { scratchFolder } from '../../scripts/lib/example';
import { startMongod } from '../../scripts/lib/mongod';
import { mongooseStack } from '../../scripts/lib/packages';
import { pnpmWorkspace } from '../../scripts/lib/pnpm-workspace';
import { CLI } from '../support/recorded-shop';
import { MODELS, shopData, store } from '../support/shop';
import { writeFiles } from '../support/workshop';

const NAMES = (models) => `const { Customer } = require('${models}');

exports.nameOf = async (id) => {
  return (await Customer.findById(id)).name; // Café.
};
`;
const MAIN = (models, names) => `const { Order, connection } = require('${models}');
const { nameOf } = require('${names}');

async function main() {
  const orders = await Order.find().sort('rank');
  for (const order of orders) {
    console.log(await nameOf(order.customer));
  }
  await connection.close();
}

main();
`;

let mongod;
before(async () => {
  mongod = await startMongod();
  const client = await MongoClient.connect(`${mongod.uri}shop`);
  await store(client.db(), shopData(ObjectId, 8));
  await client.close();
});
after(() => mongod.stop());

function appFolder(files) {
  const folder = path.join(scratchFolder(), 'my dépôt');
  writeFiles(folder, { 'package.json': '{}', ...files });
  fs.symlinkSync(path.join(mongooseStack(8), 'node_modules'), path.join(folder, 'node_modules'), 'junction');
  return folder;
}

/** Records, fixes and records again. Returns the places of the finding, and the files that the fix changed. */
function recordAndFix(cwd, { script = 'main.js', build = () => {} } = {}) {
  const env = { ...process.env, PWD: cwd, SHOP_URI: `${mongod.uri}shop` };
  function roundtrip(...words) {
    const { status, stdout, stderr } = spawnSync(process.execPath, [CLI, ...words], { cwd, env, encoding: 'utf8' });
    assert.equal(status, 0, stderr);
    return stdout;
  }
  function record() {
    build();
    const output = roundtrip('run', '--', process.execPath, script);
    const { requests, findings } = JSON.parse(roundtrip('report', 'recording.roundtrip', '--format', 'json'));
    return { output, findings, roundTrips: requests.reduce((sum, request) => sum + request.roundTrips, 0) };
  }
  const slow = record();
  const { files } = JSON.parse(roundtrip('fix', 'recording.roundtrip', '--write', '--format', 'json'));
  const fast = record();
  assert.deepEqual([slow.roundTrips, fast.roundTrips, fast.output, fast.findings], [9, 2, slow.output, []]);
  const places = slow.findings.flatMap(({ query, loop }) => [query, loop].map(({ file, line }) => `${file}:${line}`));
  return { places, files: files.sort() };
}

const PLAIN = { 'models.js': MODELS, 'names.js': NAMES('./models'), 'main.js': MAIN('./models', './names') };
const mapValues = (files, change) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [name, change(text)]));

test('files saved with a byte order mark, CRLF, tabs and no final newline get the edit of clean ones', () => {
  const save = (text) =>
    `\ufeff${text
      .trimEnd()
      .replace(/^( {2})+/gm, (spaces) => '\t'.repeat(spaces.length / 2))
      .replaceAll('\n', '\r\n')}`;
  const [clean, messy] = [appFolder(PLAIN), appFolder(mapValues(PLAIN, save))];
  assert.deepEqual(recordAndFix(messy), recordAndFix(clean));
  for (const name of ['main.js', 'names.js']) {
    const [cleanText, messyText] = [clean, messy].map((folder) => fs.readFileSync(path.join(folder, name), 'utf8'));
    assert.equal(messyText, save(cleanText));
  }
});

test('TypeScript saved as UTF-16 is found through its source map, and stays UTF-16', () => {
  const wide = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
  const asModule = (text) =>
    text.replace(/const (\{.*\}) = require\((.*)\)/g, 'import $1 from $2').replace('exports.', 'export const ');
  const folder = appFolder({
    'models.js': MODELS,
    'names.ts': wide(asModule(PLAIN['names.js'])),
    'main.ts': wide(asModule(PLAIN['main.js'])),
  });
  const flags = '--noCheck --allowJs --sourceMap --target es2022 --module commonjs --outDir built main.ts'.split(' ');
  const build = () => spawnSync(process.execPath, ['node_modules/typescript/bin/tsc', ...flags], { cwd: folder });
  assert.deepEqual(recordAndFix(folder, { script: 'built/main.js', build }).places, ['names.ts:4', 'main.ts:6']);
  assert.match(fs.readFileSync(path.join(folder, 'main.ts'), 'utf16le'), /^\ufeffimport[^]*customerById\.get\(/);
});

test('a file that is imported through a link, in a project that is opened through a link, is edited once', () => {
  const folder = appFolder({
    'models.js': MODELS,
    'shared/names.js': NAMES('../models'),
    'main.js': MAIN('./models', './linked/names'),
  });
  const door = path.join(scratchFolder(), 'door');
  fs.symlinkSync(path.join(folder, 'shared'), path.join(folder, 'linked'), 'junction');
  fs.symlinkSync(folder, door, 'junction');
  assert.deepEqual(recordAndFix(door), {
    places: ['shared/names.js:4', 'main.js:6'],
    files: ['main.js', 'shared/names.js'],
  });
});

test('in a pnpm workspace, a loop in one package is fixed with its query in another', () => {
  const folder = path.join(scratchFolder(), 'shop');
  fs.cpSync(pnpmWorkspace(), folder, { recursive: true, verbatimSymlinks: true });
  writeFiles(folder, {
    'modules/storage/models.js': MODELS,
    'modules/storage/names.js': NAMES('./models'),
    'apps/web/main.js': MAIN('@shop/data/models', '@shop/data/names'),
  });
  assert.deepEqual(recordAndFix(path.join(folder, 'apps/web')).places, [
    '../../modules/storage/names.js:4',
    'main.js:6',
  ]);
});
