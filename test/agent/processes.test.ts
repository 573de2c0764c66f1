import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { installPackages, mongooseStack } from '../../scripts/lib/packages';
import {
  counts,
  DIST,
  labelsOf,
  makeProject,
  record,
  requestNamed,
  ROOT,
  start,
  temporaryFolder,
  useDatabase,
} from './harness';

useDatabase();

/** A project in which this package is installed beside Mongoose. */
function projectWithRoundtrip(files = {}) {
  const packages = temporaryFolder();
  fs.mkdirSync(path.join(packages, 'node_modules'));
  fs.symlinkSync(ROOT, path.join(packages, 'node_modules/roundtrip-profiler'));
  fs.symlinkSync(path.join(ROOT, 'node_modules/mongoose'), path.join(packages, 'node_modules/mongoose'));
  return makeProject(packages, files);
}

it('records cluster workers, child processes and threads', async () => {
  const recording = await record(makeProject(), ['node', 'family.js']);
  const seen = [...recording.requests.values()].map(
    ({ start, roundTrips }) =>
      `${recording.processes.get(start.process)?.name.replace(/\d+/, 'N')}: ${roundTrips.length}`,
  );
  assert.deepEqual(seen.sort(), ['family.js (thread N): 4', 'family.js: 4', 'job.js: 4']);
});

it('shows work outside requests as jobs, one for each tick of a timer', async () => {
  const recording = await record(projectWithRoundtrip(), ['node', 'jobs.js']);
  const sweeps = ['sweep: 2', 'sweep: 2', 'sweep: 2'];
  assert.deepEqual(counts(recording, 'job'), ['digest: 4', 'lazy: 1', 'failing: 1', 'plain: 0', 'main: 1', ...sweeps]);
  assert.ok([...recording.requests.values()].every(({ response }) => response));
});

it('lets scope() do nothing but call its function when nothing records, from either kind of module', async () => {
  const project = projectWithRoundtrip({
    'a.mjs': "import { scope } from 'roundtrip-profiler'; console.log(scope('a', () => 1));",
  });
  assert.equal((await start(project, ['node', 'jobs.js']).ended).stdout, '3 caught plain\n');
  assert.equal((await start(project, ['node', 'a.mjs']).ended).stdout, '1\n');
  assert.match(
    fs.readFileSync(path.join(DIST, 'index.d.ts'), 'utf8'),
    /function scope<T>\(name: string, work: \(\) => T\): T/,
  );
});

it('records two copies of the driver', async () => {
  const [old, recent] = ([6, 9] as const).map((major) => path.join(mongooseStack(major), 'node_modules/mongodb'));
  const main = `(async function both() {
    for (const driver of ${JSON.stringify([old, recent])}) {
      const client = await require(driver).MongoClient.connect(process.env.MONGODB_URI);
      await client.db().collection('users').findOne(); // @query
      await client.close();
    }
  })();`;
  const recording = await record(makeProject(undefined, { 'main.js': main }), ['node', 'main.js']);
  const roundTrips = [...recording.requests.values()].flatMap((request) => request.roundTrips);
  assert.deepEqual(
    roundTrips.map((roundTrip) => labelsOf(recording, roundTrip)),
    [['query'], ['query']],
  );
  assert.match([...recording.processes.values()][0].versions.mongodb, /^4\.\S+, 7\.\S+$/);
});

it('reports a driver that it does not know, and leaves it working', async () => {
  const main = `require('legacy').MongoClient.connect(process.env.MONGODB_URI, { useUnifiedTopology: true })
    .then((client) => client.db().collection('users').findOne({ n: 1 }))
    .then((user) => process.exit(user.n - 1));`;
  const project = makeProject(installPackages('driver-3', { legacy: 'npm:mongodb@3.7.4' }), { 'main.js': main });
  const { notices } = await record(project, ['node', 'main.js']);
  assert.deepEqual(
    notices.map(({ message }) => message),
    ['Roundtrip knows mongodb 4 to 7, and this app has 3.7.4, so it is not recorded.'],
  );
});

it('counts outgoing HTTP calls apart', async () => {
  const recording = await record(makeProject(), ['node', 'server.js'], (app) => app.get('/calls'));
  const { httpCalls, roundTrips } = requestNamed(recording, 'GET /calls');
  const seen = httpCalls.map((call) => [
    call.method,
    call.url.replace(/:\d+/, ''),
    call.status,
    ...labelsOf(recording, call),
  ]);
  assert.deepEqual(seen, [
    ['GET', 'http://127.0.0.1/count/1', 200, 'fetch'],
    ['GET', 'http://127.0.0.1/missing', 500, 'get'],
  ]);
  assert.deepEqual([roundTrips.length, requestNamed(recording, 'GET /count/:id').roundTrips.length], [0, 1]);
});

it('counts a command whose reply the app did not wait for', async () => {
  const main = `const { mongoose, User, connect } = require('./models');
    connect().then(() => {
      mongoose.connection.getClient().on('commandStarted', () => setImmediate(() => process.exit(0)));
      return User.findOne({ $where: 'sleep(200) || true' });
    });`;
  const [job] = (await record(makeProject(undefined, { 'main.js': main }), ['node', 'main.js'])).requests.values();
  assert.deepEqual(
    job.roundTrips.map(({ error }) => error),
    ['No reply before the recording ended'],
  );
});

it('counts a long request exactly, with lineage throughout', async () => {
  const main = `const { mongoose, connect } = require('./models');
    connect().then(async () => {
      const rows = mongoose.connection.db.collection('rows');
      await rows.insertMany(Array.from({ length: 9000 }, (_, n) => ({ _id: n, next: 'row-' + n })));
      const all = await rows.find({}, { batchSize: 4500 }).toArray();
      const users = mongoose.connection.db.collection('users');
      for (let at = 0; at < all.length; at += 50) await Promise.all(all.slice(at, at + 50).map((row) => users.findOne({ _id: row.next })));
      process.exit(0);
    });`;
  const recording = await record(makeProject(undefined, { 'main.js': main }), ['node', 'main.js']);
  const requests = [...recording.requests.values()];
  const lookUps = requests
    .flatMap(({ roundTrips }) => roundTrips)
    .filter(({ shape }) => recording.shapes.get(shape)?.collection === 'users');
  const lineage = requests.flatMap((request) => request.lineage);
  assert.equal(lookUps.length, 9000);
  assert.equal(new Set(lineage.flatMap(({ roundTrips }) => roundTrips)).size, 9000);
  assert.deepEqual([...new Set(lineage.map(({ path }) => path))], ['next']);
});
