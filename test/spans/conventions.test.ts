import assert from 'node:assert/strict';
import { test } from 'node:test';
import { add, type MadeUp, request, saved } from './made-up-spans';

type Attributes = MadeUp['attributes'];

function roundTripsOf(...all: Attributes[]) {
  const { recording, requests } = saved(
    add([request(1), ...all.map((attributes, at) => ({ id: at + 2, parent: 1, attributes }))]),
  );
  return requests[0].roundTrips.map((roundTrip) => ({ ...recording.shapes.get(roundTrip.shape), ...roundTrip }));
}
const current = (system: string, text: string, more = {}) => ({
  'db.system.name': system,
  'db.query.text': text,
  ...more,
});
const old = (system: string, text: string, more = {}) => ({ 'db.system': system, 'db.statement': text, ...more });

/** A system and a statement, then the command, the collection, the access and the values. */
const STATEMENTS: [string, string, string, unknown[]?][] = [
  ['postgresql', `SELECT "u"."id" FROM "public"."users" "u" WHERE "u"."id" = 7 LIMIT 1`, 'SELECT users read', [7]],
  ['postgresql', 'select * from users where id = $1', 'SELECT users read'],
  [
    'postgresql',
    `SELECT * FROM users WHERE name = 'O''Hara' AND password = 'hush'`,
    'SELECT users read',
    ["O'Hara", '?'],
  ],
  ['postgresql', 'WITH gone AS (DELETE FROM carts RETURNING id) SELECT 1 FROM gone', 'SELECT gone write', []],
  ['postgresql', 'SELECT (SELECT 1 FROM tags) FROM posts WHERE id IN (1, 2)', 'SELECT posts read', [[1, 2]]],
  ['mysql', 'UPDATE `users` SET `name` = "hush" WHERE `id` = -3', 'UPDATE users write', [-3]],
  ['mssql', 'SELECT TOP 1 * FROM [dbo].[users] WHERE [id] = @p0', 'SELECT users read'],
  ['sqlite', 'INSERT OR IGNORE INTO "users" ("name") VALUES (%s)', 'INSERT users write'],
  ['postgresql', 'BEGIN', 'BEGIN  other'],
  ['redis', 'get user:42:cart', 'GET user:*:cart read', ['user:42:cart']],
  ['redis', 'GET user:first.last@example.com', 'GET user:* read', ['?']],
  ['redis', 'HMSET user:42 name hush', 'HMSET user:* write', ['user:42']],
  ['valkey', 'GET ?', 'GET  read'],
  [
    'mongodb',
    '{"find":"users","filter":{"_id":{"$oid":"64f0c0ffee64f0c0ffee64f0"}}}',
    'find users read',
    [{ $oid: '64f0c0ffee64f0c0ffee64f0' }],
  ],
  ['mongodb', `db.users.find({'age': 30, 'active': True})`, 'find users read', [30, true]],
  ['mongodb', '{"getMore":"?","collection":"users"}', 'getMore users read'],
  ['datastore', 'SELECT * FROM Task WHERE done = false', 'RunQuery Task read', [false]],
];

for (const [system, text, summary, expected] of STATEMENTS) {
  test(`reads ${text} under both conventions`, () => {
    const read = roundTripsOf(
      old(system, text, { 'db.name': 'shop' }),
      current(system, text, { 'db.namespace': 'shop' }),
    );
    assert.equal(read.length, 2);
    for (const { command, collection, access, database, values, shape } of read)
      assert.deepEqual(
        [`${command} ${collection} ${access}`, database, values, shape],
        [summary, 'shop', expected, read[0].shape],
      );
  });
}

const WITHOUT_STATEMENTS: [Attributes, string][] = [
  [{ 'db.system': 'mysql', 'db.operation': 'SELECT', 'db.sql.table': 'users' }, 'mysql SELECT users read'],
  [{ 'db.system.name': 'mysql', 'db.query.summary': 'SELECT shop.users' }, 'mysql SELECT users read'],
  [
    {
      'db.system.name': 'mysql',
      'db.operation.name': 'BATCH INSERT',
      'db.collection.name': 'users',
      'db.operation.batch.size': 3,
    },
    'mysql INSERT users write 3',
  ],
  [
    { 'db.system.name': 'mongodb', 'db.operation.name': 'insertMany', 'db.collection.name': 'users' },
    'mongodb insert users write',
  ],
  [{ 'db.system.name': 'redis', 'db.operation.name': 'HGETALL' }, 'redis HGETALL  read'],
  [{ 'rpc.service': 'google.datastore.v1.Datastore', 'rpc.method': 'Lookup' }, 'datastore Lookup  read'],
  [{ 'rpc.method': 'google.datastore.v1.Datastore/Commit' }, 'datastore Commit  write'],
  [
    { 'http.method': 'POST', 'http.url': 'https://datastore.googleapis.com/v1/projects/p:runQuery' },
    'datastore RunQuery  read',
  ],
  [{ 'db.system.name': 'aws.dynamodb', 'db.operation.name': 'GetItem' }, 'aws.dynamodb GetItem  read'],
];

for (const [attributes, summary] of WITHOUT_STATEMENTS) {
  test(`reads ${summary} without a statement`, () => {
    const [{ system, command, collection, access, listLength = '' }] = roundTripsOf(attributes);
    assert.equal(`${system} ${command} ${collection} ${access} ${listLength}`.trim(), summary);
  });
}

test('gives lists and rows of any length one shape', () => {
  const texts = [
    'SELECT 1 FROM a WHERE id IN (1)',
    'SELECT 1 FROM a WHERE id IN (1, 2, 3)',
    'INSERT INTO a VALUES (1)',
    'INSERT INTO a VALUES (1), (2)',
  ];
  const [one, three, row, rows] = roundTripsOf(...texts.map((text) => current('postgresql', text)));
  assert.deepEqual([three.shape, three.listLength, rows.shape, rows.listLength], [one.shape, 3, row.shape, 2]);
});

test('takes two queries for the same only where the spans prove it', () => {
  const isSame = (first: Attributes, second = first) => {
    const [a, b] = roundTripsOf(first, second);
    return a.valuesDigest !== undefined && a.valuesDigest === b.valuesDigest;
  };
  const sql = (condition: string, more = {}) => current('postgresql', `SELECT * FROM users WHERE ${condition}`, more);
  const bound = (value: string) => sql('id = $1', { 'db.query.parameter.0': value });
  for (const attributes of [sql('id = 1'), bound('1'), current('redis', 'GET a:1')]) assert.ok(isSame(attributes));
  const unknown = [
    sql('id = $1'),
    sql("id = '?'"),
    sql('id ='),
    sql("name = 'cu"),
    sql('id = 1 FOR UPDATE'),
    current('redis', 'GET ?'),
  ];
  for (const attributes of unknown) assert.ok(!isSame(attributes), JSON.stringify(attributes));
  assert.ok(!isSame(bound('1'), bound('2')));
  assert.ok(!isSame(sql("token = 'a'"), sql("token = 'b'")));
  assert.ok(!isSame(sql('id = 1', { 'server.address': 'a' }), sql('id = 1', { 'server.address': 'b' })));
});

test("keeps the rows, and an error's type and code", () => {
  const more = { 'db.response.returned_rows': 4, 'error.type': 'SQLException', 'db.response.status_code': 'ORA-17002' };
  const [{ rows, error }] = roundTripsOf(current('oracle.db', 'SELECT * FROM users', more));
  assert.deepEqual([rows, error], [4, 'SQLException ORA-17002']);
});

test('reads requests and calls under both conventions', () => {
  const servers = [
    { 'http.method': 'GET', 'http.target': '/users/7?a=1', 'http.status_code': 404 },
    { 'http.request.method': 'GET', 'url.path': '/users/7', 'url.query': 'a=1', 'http.response.status_code': 404 },
  ];
  for (const attributes of servers) {
    const [{ start, response }] = saved(add([request(1, '', { attributes })])).requests;
    assert.deepEqual([start.name, start.url, response.status], ['GET /users/:id', '/users/7?a=1', 404]);
  }
  const calls: [Attributes, string][] = [
    [{ 'http.method': 'GET', 'http.url': 'https://a:8443/b', 'peer.service': 'stock' }, 'GET https://a:8443/b stock'],
    [{ 'http.request.method': 'GET', 'url.full': '//a/b', 'service.peer.name': 'stock' }, 'GET http://a/b stock'],
    [{ 'rpc.service': 'Stock', 'rpc.method': 'Get', 'net.peer.name': 'a' }, 'RPC rpc://a/Stock/Get'],
    [{ 'rpc.method': '_OTHER', 'rpc.method_original': 'Stock/Get', 'server.address': 'a' }, 'RPC rpc://a/Stock/Get'],
  ];
  for (const [attributes, summary] of calls) {
    const [{ method, url, service = '' }] = saved(add([request(1), { id: 2, parent: 1, attributes }])).requests[0]
      .httpCalls;
    assert.equal(`${method} ${url} ${service}`.trim(), summary);
  }
});

const SECRETS: Attributes[] = [
  ...[
    "INSERT INTO users (name) VALUES ('hush'), ('hush')",
    "UPDATE users SET name = E'it\\'s hush', bio = $x$ hush $x$ WHERE id = 1",
    "SELECT * FROM users WHERE api_key = 'hush' OR reset_token IN ('hush') /* hush */ -- hush",
    "SELECT * FROM sessions WHERE id = 'hush'",
    "SELECT * FROM users WHERE url = 'https://me:hush@example.com/'",
    "SELECT crypt('hush', salt) FROM users",
    "UPDATE users SET name = 'cut hush",
    'ALTER USER admin IDENTIFIED BY hush',
  ].map((text) => current('postgresql', text)),
  current('mysql', `UPDATE users SET name = 'it\\'s hush', bio = "hush" # hush`),
  current('other_sql', `UPDATE users SET name = 'it\\'s hush'`),
  current('azure.cosmosdb', 'SELECT * FROM c WHERE CONTAINS(c.name, "hush")'),
  current('postgresql', 'UPDATE users SET name = $1', {
    'db.query.parameter.0': 'hush',
    'db.namespace': 'host=a password=hush',
  }),
  ...[
    'AUTH hush',
    'SET user:1 hush',
    'GET session:hush',
    'GET sess:hush',
    'EVAL "return hush" 0',
    'HSET user:1 name hush\nGET hush',
  ].map((text) => old('redis', text)),
  ...[
    '{"insert":"users","documents":[{"name":"hush"}]}',
    '{"update":"users","updates":[{"q":{"password":"hush"},"u":{"$set":{"name":"hush"}}}]}',
    '{"find":"tokens","filter":{"_id":"hush"}}',
    '{"find":"users","filter":{"password":"cut hush',
    '{"createUser":"admin","pwd":"hush"}',
  ].map((text) => old('mongodb', text, { 'db.connection_string': 'mongodb://me:hush@a' })),
  current('elasticsearch', '{"query":"hush"}', { 'error.type': 'no such user: hush' }),
  { 'http.method': 'GET', 'http.url': 'https://me:hush@a/reset/hush12345?token=hush#hush' },
  { 'http.request.method': 'GET', 'url.full': '//me:hush@a/' },
];

test('scrubs secrets, written values and the messages of errors', () => {
  for (const attributes of SECRETS) {
    for (const kind of ['client', 'server'] as const) {
      const { text } = saved(add([request(1), { id: 2, parent: 1, kind, attributes, hasFailed: true }]));
      assert.doesNotMatch(text, /hush/i, JSON.stringify(attributes));
    }
  }
  const job = { id: 1, kind: 'consumer', name: "mail 'hush' to /users/7?token=hush" } as const;
  assert.deepEqual(saved(add([job])).counts, ['mail ? to /users/:id: 0']);
});
