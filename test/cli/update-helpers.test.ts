// A project that the first release fixed. Its files, and the helpers that it copied, are in test/fixtures/released-helpers.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { scratchFolder } from '../../scripts/lib/example';
import { startMongod } from '../../scripts/lib/mongod';
import { CLI } from '../support/recorded-shop';
import { route, SHOP, shopData } from '../support/shop';
import { openWorkshop, writeFiles } from '../support/workshop';

const fixture = (name) => fs.readFileSync(path.join(__dirname, '../fixtures/released-helpers', `${name}.txt`), 'utf8');
const RELEASED = Object.fromEntries(
  ['reads.js', 'writes.js', 'batching.js', 'embedding.js'].map((name) => [name, fixture(name)]),
);
const CHANGED = { 'batching.js': `${RELEASED['batching.js']}console.assert(true);\n` };
const LATER = route(`const nameOf = async (id) => (await Customer.findById(id)).name;
for (const order of orders) out.push(await nameOf(order.customer));`);

let mongod, shop;
before(async () => {
  mongod = await startMongod();
  shop = await openWorkshop(8, mongod.uri);
});
after(async () => {
  await shop.close();
  await mongod.stop();
});

function project(more = {}) {
  const folder = scratchFolder();
  writeFiles(folder, { ...SHOP, ...RELEASED, ...more });
  const files = () =>
    Object.fromEntries(fs.readdirSync(folder).map((name) => [name, fs.readFileSync(path.join(folder, name), 'utf8')]));
  function roundtrip(...words) {
    const ending = spawnSync(process.execPath, [CLI, ...words], { cwd: folder, encoding: 'utf8' });
    assert.equal(ending.status, 0, ending.stderr);
    return ending;
  }
  return { folder, files, roundtrip };
}

const observe = (files, name) =>
  shop.observe(shop.loadRoute({ ...files, 'route.js': files[name] }), shopData(shop.mongodb.ObjectId, 8));

async function assertAsGoodAsReleased(files) {
  for (const name of ['reads.js', 'writes.js']) {
    const original = await observe({ [name]: fixture(name.replace('.js', '.original.js')) }, name);
    const [released, now] = [await observe(RELEASED, name), await observe(files, name)];
    assert.equal(original.outcome.error, undefined);
    assert.equal(released.behaviour, original.behaviour);
    assert.equal(now.behaviour, original.behaviour);
    assert.ok(now.queries <= released.queries && released.queries < original.queries / 3, `${name}: ${now.queries}`);
  }
}

test('without --write it prints a diff and changes nothing', () => {
  const { files, roundtrip } = project();
  const was = files();
  const { stdout, stderr } = roundtrip('update-helpers');
  assert.match(stdout, /^\+\+\+ .*batching\.js[^]*^\+\+\+ .*embedding\.js/m);
  assert.match(stderr, /would change 2 files: batching\.js, embedding\.js\. Add --write/);
  assert.deepEqual(files(), was);
});

test('it replaces each helper file, and the call sites answer, store and save as they did', async () => {
  const [untouched, { folder, files, roundtrip }] = [project(), project()];
  roundtrip('update-helpers', '--write');
  const changed = Object.keys(files()).filter((name) => files()[name] !== untouched.files()[name]);
  assert.deepEqual(changed, ['batching.js', 'embedding.js']);
  const namesIn = (home, name) => Object.keys(createRequire(path.join(home, 'index.js'))(`./${name}`));
  for (const name of changed) assert.deepEqual(namesIn(folder, name), namesIn(untouched.folder, name));
  await assertAsGoodAsReleased(files());
  assert.match(roundtrip('update-helpers', '--write').stderr, /batching\.js: up to date\.[^]*No file was changed/);
});

test('a helper file that the user has changed is named and left alone', () => {
  const licensed = { 'embedding.js': `// Ours.\n${RELEASED['embedding.js']}` };
  const { files, roundtrip } = project({ ...CHANGED, ...licensed });
  const was = files();
  const { stderr } = roundtrip('update-helpers', '--write');
  assert.match(stderr, /batching\.js: not updated\. It has been changed.*Restore it.*\nembedding\.js: not updated/);
  assert.deepEqual(files(), was);
});

for (const [state, more] of Object.entries({ untouched: {}, changed: CHANGED })) {
  test(`a project whose helper file is ${state} takes a further fix`, async () => {
    // One of the helpers that the fix needs comes from the old file already.
    const later = `const { fromBatch } = require('./batching');\n${LATER}`;
    const { files, roundtrip } = project({ ...more, 'later.js': later });
    roundtrip('scan', 'later.js', '--write', '--with', 'prefetch');
    assert.equal(files()['batching.js'] === CHANGED['batching.js'], state === 'changed');
    assert.equal('batching-2.js' in files(), state === 'changed');
    const [original, fixed] = [await observe({ 'later.js': LATER }, 'later.js'), await observe(files(), 'later.js')];
    assert.deepEqual([fixed.behaviour, fixed.queries], [original.behaviour, 2]);
    await assertAsGoodAsReleased(files());
  });
}
