import assert from 'node:assert/strict';
import { before, describe, it } from 'node:test';
import { nodeBinary } from '../../../../scripts/lib/node-binary';
import { mongooseStack } from '../../../../scripts/lib/packages';
import type { Recording } from '../../../../src/recording/recording';
import {
  counts,
  labelsOf,
  makeProject,
  record,
  requestNamed,
  summarize,
  until,
  useDatabase,
} from '../../../agent/harness';
import { versions } from '../../../support/versions';

useDatabase({ replicaSet: true });

const EXPECTED = {
  loops: [
    '1 posts.find at posts',
    '12 users.findById at user < first from posts.author',
    '5 users.findById at user < second from posts.editor',
    '4 users.findById at user < third < third from posts.author',
    '3 users.findById at waiting-user < fourth from posts.editor',
    '2 users.findById at waiting-user < fifth from posts.author',
  ],
  changed: ['1 posts.find at rows', '9 users.findById at user from posts.editor'],
  chained: [
    '1 posts.find at posts < team',
    '12 users.findById at user < team from posts.author',
    '12 teams.findById at team from users.team',
  ],
  lists: ['1 users.find at users', '6 users.find at per-row from users.friends', '2 users.find at chunk'],
  pair: ['1 posts.findOne at post', '2 users.findById at user'],
  streamed: [
    '1 posts.find at stream',
    '12 users.findById at user < stream from posts.author',
    '2 posts.getMore at stream',
  ],
  library: [
    '1 posts.find at populate',
    '1 users.populate at populate',
    '1 teams.populate at populate',
    '1 teams.findOne at save-hook < save',
    '1 notes.save at save',
    '1 teams.findOne at save-hook < create',
    '1 notes.create at create',
    '1 teams.findOne at find-hook < hooked < hooked',
    '1 notes.findOne at hooked < hooked',
    '1 notes.updateOne at update',
    '1 users.aggregate at aggregate',
    '1 users.countDocuments at count',
    '1 users.exists at exists',
  ],
  watched: ['1 notes.watch at watch', '1 notes.getMore at watch', '1 notes.killCursors at watch'],
  stopped: ['1 posts.find at cursor', '1 posts.killCursors at cursor'],
};

for (const [mongoose, node] of versions([
  [6, 20],
  [7, 20],
  [8, 20],
  [9, 20],
  [6, 24],
  [8, 22],
  [9, 24],
  [9, 26],
])) {
  describe(`Mongoose ${mongoose} and driver ${mongoose - 2} on Node ${node}`, () => {
    const sizes = Array.from({ length: 40 }, (_, n) => 2 * (n % 7) + 2);
    let recording: Recording;
    let monitored: number;
    const summary = (name: string) => summarize(recording, requestNamed(recording, `GET /${name}`));
    const countsOf = (route: string) =>
      [...recording.requests.values()]
        .filter(({ start }) => start.url?.startsWith(`/${route}/`))
        .map(({ start, roundTrips }) => [Number(start.url!.split('/')[2]), roundTrips.length]);

    before(async () => {
      const project = makeProject(mongooseStack(mongoose));
      const use = async (app) => {
        const early = app.get('/early');
        await app.get('/started');
        await Promise.all([early, app.get('/connect')]);
        const atFirst = Number(await app.get('/monitor'));
        await Promise.all(sizes.map((size) => app.get(`/count/${size}`)));
        if (mongoose === 6) await Promise.all(sizes.map((size) => app.get(`/callbacks/${size}`)));
        for (const size of [3, 1, 2]) await app.get(`/body/${size}`, { method: 'POST', body: 'x'.repeat(200_000) });
        const abort = new AbortController();
        const abandoned = app.get('/abandoned/4', { signal: abort.signal }).catch(() => undefined);
        await until(async () => (await app.get('/started')) === '1');
        abort.abort();
        await abandoned;
        await Promise.all([5, 2].map((size) => app.get(`/afterwards/${size}`)));
        for (const route of ['open', 'drain', 'late', 'transaction', ...Object.keys(EXPECTED)])
          await app.get(`/${route}`);
        monitored = Number(await app.get('/monitor')) - atFirst;
        await app.get('/failing');
        await app.quit();
      };
      recording = await record(project, [nodeBinary(node), 'server.js'], use, { CONNECT_LATE: '1' });
    });

    it('knows the versions, and has nothing to complain of', () => {
      const [{ versions }] = recording.processes.values();
      assert.deepEqual(
        [versions.node, versions.mongoose, versions.mongodb].map((text) => parseInt(text)),
        [node, mongoose, mongoose - 2],
      );
      assert.deepEqual(recording.notices, []);
    });

    it('gives each of forty concurrent requests on a pool of one its own count', () => {
      for (const route of mongoose === 6 ? ['count', 'callbacks'] : ['count']) {
        assert.equal(countsOf(route).length, 40);
        for (const [asked, counted] of countsOf(route)) assert.equal(counted, asked);
      }
      const waits = [...recording.requests.values()].flatMap(({ roundTrips }) => roundTrips);
      assert.ok(waits.some(({ poolWaitMs, durationMs }) => poolWaitMs! > durationMs / 2));
      assert.ok(waits.every(({ poolWaitMs, durationMs }) => poolWaitMs! <= durationMs));
    });

    it('counts what the driver says it sent, and none of it outside a request', () => {
      const all = [...recording.requests.values()].filter(({ start }) => !/early|failing/.test(start.url!));
      assert.equal(all.flatMap(({ roundTrips }) => roundTrips).length, monitored);
      assert.deepEqual(counts(recording, 'job'), []);
    });

    it('follows a request through its body, its abort and work after its response', () => {
      assert.deepEqual(countsOf('body'), [
        [3, 3],
        [1, 1],
        [2, 2],
      ]);
      assert.deepEqual(countsOf('abandoned'), [[4, 4]]);
      assert.equal(requestNamed(recording, 'GET /abandoned/:id').response?.aborted, true);
      assert.deepEqual(countsOf('afterwards').sort(), [
        [2, 2],
        [5, 5],
      ]);
    });

    it('keeps queries that waited for the connection with their request', () => {
      assert.deepEqual(summary('early').sort(), ['1 posts.find at early-cursor', '1 users.findOne at early']);
      assert.deepEqual(summary('connect'), []);
    });

    it('gives a cursor read late to its request, or to the later request that waits for it', () => {
      assert.deepEqual(summary('late'), ['1 posts.find at late', '2 posts.getMore at late']);
      const batches = requestNamed(recording, 'GET /late').roundTrips.map(({ rows, cursorOf }) => [rows, cursorOf]);
      assert.deepEqual(batches, [
        [5, undefined],
        [5, 0],
        [2, 0],
      ]);
      assert.deepEqual([summary('open'), summary('drain')], [['1 posts.find at kept'], ['3 posts.getMore at kept']]);
    });

    it('records a transaction', () => {
      const { roundTrips } = requestNamed(recording, 'GET /transaction');
      const seen = roundTrips.map((one) => [recording.shapes.get(one.shape)?.command, labelsOf(recording, one)[0]]);
      assert.deepEqual(seen, [
        ['insert', 'insert'],
        ['commitTransaction', 'transaction'],
      ]);
    });

    it('records the errors of commands that were sent, without their messages', () => {
      const errors = requestNamed(recording, 'GET /failing').roundTrips.map(({ error }) => error);
      assert.deepEqual(errors, ['MongoServerError 2 BadValue', 'WriteError 11000']);
    });

    it('records the hooks that the app gave a model, and none of those that Mongoose gives all', () => {
      const seen = [...recording.models.values()].map(({ name, collection, hooks, accessors }) => [
        name,
        collection,
        hooks,
        accessors,
      ]);
      assert.deepEqual(seen.sort(), [
        ['Note', 'notes', { save: 1, findOne: 1 }, ['text']],
        ['Post', 'posts', {}, []],
        ['Team', 'teams', {}, []],
        ['User', 'users', {}, []],
      ]);
    });

    it('records the result of a count', () => {
      assert.deepEqual(
        requestNamed(recording, 'GET /library').roundTrips.flatMap(({ counted }) => counted ?? []),
        [6],
      );
    });

    for (const [route, expected] of Object.entries(EXPECTED)) {
      it(`finds the call sites and lineage of /${route}`, () => assert.deepEqual(summary(route), expected));
    }
  });
}
