// Replay as the editor does it, with the headers and bodies at hand.
import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { ROOT, startExample } from '../../../scripts/lib/example';
import { startMongod } from '../../../scripts/lib/mongod';
import { until } from '../../../scripts/lib/workbench';
import { startCollection } from '../../../src/collector/collection';
import { withEnvironment } from '../../../src/collector/injection';
import { compareAnswers } from '../../../src/collector/verify/differences';
import { planReplay } from '../../../src/collector/verify/plan';
import { replay } from '../../../src/collector/verify/replay';
import { addRecord, emptyRecording } from '../../../src/recording/recording';

test('a login and a GraphQL query are replayed, and a timestamp is told from a change', async (t) => {
  const mongod = await startMongod();
  const exchanges = new Map();
  const collection = startCollection({
    root: __dirname,
    distFolder: path.join(ROOT, 'dist'),
    onRecords: (records) => records.forEach((record) => addRecord(recording, record)),
    onExchange: (exchange) => exchanges.set(exchange.request, exchange),
  });
  const recording = emptyRecording(collection.header);
  let app;
  t.after(() => Promise.all([app?.stop(), collection.stop(), mongod.stop()]));
  async function restart(more = {}) {
    await app?.stop();
    const env = withEnvironment({ MONGODB_URI: mongod.uri, ...more }, collection.commandEnvironment());
    app = await startExample(__dirname, env, ['app.js']);
    await until('its servers', () => collection.servers().filter(({ pid }) => pid === app.pid).length === 2);
  }
  async function verify() {
    const plan = planReplay(recording, exchanges, [app.pid]);
    const running = { recording, servers: collection.servers };
    const { verdicts, notices } = await replay(plan, recording, running, { headers: [], timeoutMs: 60_000 });
    return { verdicts, notices, lines: verdicts.map(({ name, answer, notes }) => [name, answer, ...notes].join(': ')) };
  }

  await restart();
  const post = (body) => ({
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(body),
  });
  for (const [url, options] of [
    ['/clock'],
    ['/private?token=abc', { headers: { cookie: 'sid=open' } }],
    ['/graphql', post({ query: 'query Notes { notes(kind: "mutation") { mutation } }' })],
    ['/graphql', post([{ query: 'query First { notes }' }, { query: 'mutation { drop }' }])],
  ]) {
    await (await fetch(app.origin + url, options)).text();
  }
  await until('the exchanges', () => exchanges.size === 4);
  assert.match((await verify()).notices[0], /has not restarted/);

  await restart();
  const { lines, notices } = await verify();
  assert.deepEqual(lines, [
    'GET /clock: same: Left out, since it varies by itself: now.',
    'GET /private: same',
    'POST /graphql (query Notes): same',
    'POST /graphql (query First): skipped: Its body holds more than GraphQL queries.',
  ]);
  assert.deepEqual(notices, []);

  await restart({ CHANGE: 'Watch' });
  const [clock] = (await verify()).verdicts;
  assert.equal(clock.answer, 'changed');
  assert.deepEqual(clock.differences, [{ where: 'title', before: '"Clock"', after: '"Watch"' }]);
});

test('what varies by itself excuses nothing else', () => {
  const places = (...answers) => {
    const { differences, varying } = compareAnswers(...answers);
    return [differences.map(({ where }) => where), varying];
  };
  assert.deepEqual(places('<p>a 10:01</p>', '<p>a 10:02</p>', '<p>a 10:03</p>'), [[], ['line 1']]);
  assert.deepEqual(places('\n<p>a 10:01</p>', '\n<p>b 10:02</p>', '\n<p>b 10:03</p>'), [['line 2'], ['line 2']]);
  assert.deepEqual(places('{"at":1,"rows":[1,2]}', '{"at":2,"rows":[1]}', '{"at":3,"rows":[1]}'), [
    ['rows[1]'],
    ['at'],
  ]);
  assert.deepEqual(places('{"at":null}', '{"at":2}', '{"at":3}'), [['at'], []]);
  assert.notDeepEqual(places('{"a":1,"b":2}', '{"b":2,"a":1}', '{"b":2,"a":1}')[0], []);
  assert.equal(compareAnswers('1', '2', '3').hasEqualPart, false);
});
