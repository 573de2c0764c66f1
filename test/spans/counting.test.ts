import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { add, type MadeUp, page, query, request, saved } from './made-up-spans';

const call = (id: number, more: Partial<MadeUp> = {}): MadeUp => ({
  id,
  parent: 1,
  attributes: { 'http.request.method': 'GET', 'url.full': `http://stock/items/${id}` },
  ...more,
});
const mongo =
  (scope: string) =>
  (id: number, operation: string, at: MadeUp['at'], more: Partial<MadeUp> = {}) => ({
    id,
    parent: 1,
    at,
    scope: `@opentelemetry/instrumentation-${scope}`,
    attributes: { 'db.system': scope, 'db.operation': operation, 'db.mongodb.collection': 'users' },
    ...more,
  });
const [driver, mongoose] = [mongo('mongodb'), mongo('mongoose')];
const redis = (id: number, operation: string, text: string, at: MadeUp['at']) => ({
  id,
  parent: 1,
  at,
  attributes: { 'db.system.name': 'redis', 'db.operation.name': operation, 'db.query.text': text },
});
const USERS = 'SELECT * FROM users';

/** The spans under one request, and its round trips. */
const CASES: Record<string, [MadeUp[], number]> = {
  "an ORM's span around its driver's": [[query(2, USERS, { scope: 'knex' }), query(3, USERS, { parent: 2 })], 1],
  "an ORM's span around two of its driver's, through other spans": [
    [
      query(2, USERS, { scope: 'typeorm' }),
      { id: 3, parent: 2 },
      query(4, USERS, { parent: 3 }),
      query(5, USERS, { parent: 3 }),
    ],
    2,
  ],
  "an ORM's span beside its driver's": [
    [query(2, USERS, { scope: 'sqlalchemy', at: [1, 9] }), query(3, USERS, { at: [2, 8] })],
    1,
  ],
  "an ORM's span after another library's": [[query(2, USERS), query(3, USERS, { scope: 'sqlalchemy' })], 2],
  "an unknown library's span around its driver's": [
    [query(2, USERS, { at: [1, 9] }), query(3, USERS, { parent: 2, at: [2, 8] })],
    1,
  ],
  "a query that an earlier one's callback starts": [[query(2), query(3, USERS, { parent: 2 })], 2],
  'the same, with its start rounded down into the earlier one': [
    [query(2, USERS, { at: [1, 3.7] }), query(3, USERS, { parent: 2, at: [3, 6] })],
    2,
  ],
  'a cursor with two more batches': [
    [
      mongoose(2, 'find', [1, 20]),
      driver(3, 'find', [2, 4]),
      driver(4, 'getMore', [5, 8]),
      driver(5, 'getMore', [9, 12]),
    ],
    3,
  ],
  'Mongoose with its driver untraced': [
    [mongoose(2, 'find', [1, 3]), mongoose(3, 'save', [5, 7], { hasFailed: true })],
    2,
  ],
  'Mongoose with its driver suppressed, and a query past it': [
    [mongoose(2, 'find', [1, 3]), mongoose(3, 'find', [5, 7]), driver(4, 'find', [10, 12])],
    3,
  ],
  'a call of Mongoose that sends nothing': [
    [mongoose(2, 'find', [1, 4]), driver(3, 'find', [2, 3]), mongoose(4, 'updateOne', [9, 10])],
    1,
  ],
  'a connection, a ping and a handshake': [
    [
      { id: 2, parent: 1, name: 'pg-pool.connect', attributes: { 'db.system': 'postgresql' } },
      redis(3, 'PING', 'PING', [1, 2]),
      driver(4, 'hello', [3, 4]),
    ],
    0,
  ],
  'a query and the HTTP request that carries it': [
    [query(2, USERS, { at: [1, 9] }), call(3, { parent: 2, at: [2, 8] })],
    1,
  ],
  'a pipeline with a span for each command': [
    [redis(2, 'PIPELINE GET', 'GET a:1', [1, 4]), redis(3, 'PIPELINE GET', 'GET a:2', [1, 4.1])],
    1,
  ],
  'a transaction of different commands': [
    [redis(2, 'MULTI', 'GET a:1', [1, 1.5]), redis(3, 'MULTI', 'SET a:1 ?', [1, 1.4])],
    1,
  ],
  'one pipeline straight after another': [
    [redis(2, 'PIPELINE GET', 'GET a:1', [1, 3.6]), redis(3, 'PIPELINE GET', 'GET a:2', [3, 5.5])],
    2,
  ],
  'two pipelines at once, each with one span': [
    [redis(2, 'PIPELINE', 'GET a\nGET b', [1, 4]), redis(3, 'PIPELINE', 'GET c\nGET d', [1, 4])],
    2,
  ],
  "a framework's server span inside its web server's": [
    [request(2, '/', { parent: 1 }), query(3, USERS, { parent: 2 })],
    1,
  ],
  'a query whose parent was lost': [[query(2, USERS, { parent: 99 })], 1],
  'a query after the response': [[query(2, USERS, { at: [2000, 2001] })], 1],
  'queries in two more services': [
    [
      call(2),
      request(3, '/a', { parent: 2, service: 'a' }),
      call(4, { parent: 3, service: 'a' }),
      request(5, '/b', { parent: 4, service: 'b' }),
      query(6, USERS, { parent: 5, service: 'b' }),
      query(7, USERS, { parent: 3, service: 'a' }),
    ],
    2,
  ],
};

for (const [name, [steps, count]] of Object.entries(CASES)) {
  test(`counts ${count} for ${name}, in any order and with repeats`, () => {
    const spans = [request(1), ...steps];
    const arrivals = fc
      .subarray(spans)
      .chain((again) => fc.shuffledSubarray([...spans, ...again], { minLength: spans.length + again.length }));
    const property = fc.property(arrivals, (arrived) =>
      assert.deepEqual(saved(add(arrived)).counts, [`GET /: ${count}`]),
    );
    fc.assert(property, { seed: 1, numRuns: 10 });
  });
}

test('lists spans without their request until it comes', () => {
  const [root, ...queries] = page(3);
  const spans = add(queries);
  assert.deepEqual(saved(spans).counts, ['Spans without their request: 3']);
  assert.match(saved(spans).notices, /The parent never came for 1 group of spans/);
  assert.deepEqual(saved(add([root], spans)).counts, ['GET /: 3']);
  assert.doesNotMatch(saved(spans).notices, /never came/);
});

test("keeps apart the requests of a browser's page, of two traces, and a consumer's job", () => {
  const spans = [
    ...page(2, 7),
    request(1, '/a', { parent: 50 }),
    query(2),
    request(3, '/b', { parent: 50 }),
    { id: 4, parent: 3, kind: 'producer' },
    { id: 5, parent: 4, kind: 'consumer', name: 'process mail' },
    query(6, USERS, { parent: 5 }),
  ] satisfies MadeUp[];
  assert.deepEqual(saved(add(spans)).counts, ['GET /: 2', 'GET /a: 1', 'GET /b: 0', 'process mail: 1']);
});

test('counts every query once, whatever the parents are: missing, circular or itself', () => {
  const kinds = [
    (id) => request(id),
    (id) => query(id),
    call,
    (id) => ({ id, kind: 'internal' }),
    (id) => ({ id, kind: 'consumer' }),
  ];
  const links = fc.array(fc.tuple(fc.nat(kinds.length - 1), fc.nat(14)), { maxLength: 12 });
  const property = fc.property(links, (list) => {
    const spans = list.map(([kind, parent], at) => ({ ...kinds[kind](at + 1), parent: parent || undefined }));
    // A query that lies in an earlier one's time is taken for the same round trip, so these all follow their parents.
    const isAfterParent = ({ id, parent = 0 }) => parent < id || parent > spans.length;
    fc.pre(spans.every(isAfterParent) || list.filter(([kind]) => kind === 1).length < 2);
    const total = saved(add(spans)).requests.reduce((sum, { roundTrips }) => sum + roundTrips.length, 0);
    assert.equal(total, list.filter(([kind]) => kind === 1).length);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('takes a trace of any depth', () => {
  const chain = Array.from({ length: 20_000 }, (_, at): MadeUp => ({ id: at + 2, parent: at + 1, kind: 'internal' }));
  assert.deepEqual(saved(add([request(1), ...chain, query(30_000, USERS, { parent: 20_001 })])).counts, ['GET /: 1']);
});
