import assert from 'node:assert/strict';
import { it } from 'node:test';
import fc from 'fast-check';
import { Binary, BSON, Code, Decimal128, Long, MinKey, ObjectId, Timestamp, UUID } from 'mongodb';
import { graphqlOperation } from '../../../../src/agent/http/graphql';
import { isSecretName, scrubUrl } from '../../../../src/recording/secrets';
import { BsonRows, findElement } from '../../../../src/stores/mongodb/agent/bson';
import { describeCommand } from '../../../../src/stores/mongodb/commands';

const id = new ObjectId('abcdef000000000000000001');

function describe(document: Record<string, unknown>) {
  const command = describeCommand(Object.keys(document)[0], 'app', document);
  return { ...command, template: JSON.parse(command.template), values: JSON.parse(`[${command.values}]`) };
}

const CASES = {
  'a find': [
    {
      find: 'posts',
      filter: { author: id, n: { $in: [1, 2] } },
      sort: new Map([['n', -1]]),
      skip: 4,
      limit: 2,
      comment: 'hush',
    },
    { filter: { author: '?', n: { $in: '?' } }, sort: { n: -1 }, skip: '?', limit: 2 },
    [{ $oid: `${id}` }, [1, 2], 4],
  ],
  'a pipeline': [
    {
      aggregate: 'posts',
      pipeline: [
        { $match: { n: 1 } },
        { $lookup: { from: 'users', as: 'u' } },
        { $limit: 5 },
        { $set: { a: '$b', c: 'd' } },
      ],
    },
    {
      pipeline: [
        { $match: { n: '?' } },
        { $lookup: { from: 'users', as: 'u' } },
        { $limit: 5 },
        { $set: { a: '$b', c: '?' } },
      ],
    },
    [1, 'd'],
  ],
  'an update': [
    { update: 'posts', updates: [{ q: { n: 1 }, u: { $set: { [`votes.${id}`]: 'hush' } }, upsert: true }] },
    { updates: [{ q: { n: '?' }, u: { $set: { 'votes.*': '?' } }, upsert: true }] },
    [1, '?'],
  ],
  'a long list': [
    { find: 'a', filter: { n: { $in: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11] } } },
    { filter: { n: { $in: '?' } } },
    [[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, '?']],
  ],
} as const;

for (const [name, [document, template, values]] of Object.entries(CASES)) {
  it(`splits ${name} into template and values`, () => {
    assert.deepEqual([describe(document).template, describe(document).values], [template, values]);
  });
}

it('keeps secrets and written values out, wherever they are', () => {
  const commands = [
    { createUser: 'hush', pwd: 'hush' },
    { insert: 'a', documents: [{ text: 'hush' }] },
    { update: 'a', updates: [{ q: {}, u: { text: 'hush' } }] },
    { update: 'a', updates: [{ q: {}, u: [{ $set: { text: 'hush' } }] }] },
    { findAndModify: 'a', query: { apiKey: 'hush' }, update: { $push: { list: { $each: ['hush'] } } } },
    { find: 'a', filter: { login: { $in: [{ name: 'a', password: 'hush' }] }, $where: 'this.a == "hush"' } },
    { find: 'a', filter: { tokens: { $elemMatch: { value: 'hush' } }, link: 'mongodb://hush' } },
    { find: 'a', filter: { $expr: { $eq: [{ $toLower: '$resetToken' }, 'hush'] } } },
    { find: 'a', filter: { list: { $all: [{ key: 'hush' }] } } },
    { aggregate: 'a', pipeline: [{ $set: { text: 'hush', as: 'hush' } }, { $merge: 'b' }] },
    { aggregate: 'a', pipeline: [{ $lookup: { from: 'b', pipeline: [{ $match: { otp: 'hush' } }] } }] },
    { aggregate: 'a', pipeline: [{ $lookup: { from: 'sessions', pipeline: [{ $match: { _id: 'hush' } }] } }] },
  ];
  for (const command of commands) assert.doesNotMatch(JSON.stringify(describe(command)), /hush/);
});

it('tells apart lists that differ only past the cut, and takes the same for the same', () => {
  const digestWith = (last: number) =>
    describe({ find: 'a', filter: { n: { $in: [...Array(20).keys(), last] } } }).valuesDigest;
  assert.equal(digestWith(1), digestWith(1));
  assert.notEqual(digestWith(1), digestWith(2));
});

it('gives one value for each placeholder, for any filter or pipeline', () => {
  const key = fc.oneof(
    fc.constantFrom('$or', '$in', '$expr', '$match', '$skip', 'token', '1', '2', 'a.1', 'a.2', '*'),
    fc.string(),
  );
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom(0, 5, 'a', '$a', null, undefined, id),
      fc.array(tie('value')),
      fc.dictionary(key, tie('value')),
    ),
  }));
  const placeholders = (part: unknown): number =>
    part === '?'
      ? 1
      : typeof part === 'object' && part
        ? Object.values(part).reduce((sum, inner) => sum + placeholders(inner), 0)
        : 0;
  fc.assert(
    fc.property(value, (part) => {
      const { template, values } = describe({ aggregate: 'a', pipeline: [{ $match: part }, part] });
      assert.equal(placeholders(template), values.length);
    }),
    { seed: 4, numRuns: 500 },
  );
});

it('finds a value in a reply as the same key that a filter gives it, past every type of BSON', () => {
  const uuid = new UUID();
  const others = {
    a: /x/i,
    b: Decimal128.fromString('1'),
    c: new Code('x', { y: 1 }),
    d: new MinKey(),
    e: new Timestamp(1n),
    f: new Binary(Buffer.alloc(300)),
    g: null,
    h: true,
  };
  const pairs = [
    [id, `${id}`.toUpperCase()],
    [`${id}`, id],
    [7, '7'],
    [1.5, 1.5],
    [Long.fromNumber(2 ** 40), 2 ** 40],
    ['Größe', 'größe'],
    [uuid, `${uuid}`],
    [new Date(5), new Date(5)],
  ];
  for (const [stored, asked] of pairs) {
    const bytes = Buffer.from(
      BSON.serialize({ others, rows: [others, { ...others, items: [{ ...others, key: stored }] }] }),
    );
    const rows = new BsonRows(bytes, findElement(bytes, 0, 'rows')!);
    const found: unknown[] = [];
    rows.scan(new Set(describe({ find: 'a', filter: { a: asked } }).keys), (_key, row, path) =>
      found.push([row, path]),
    );
    assert.deepEqual([rows.count, found], [2, [[1, 'items.key']]], `${stored}`);
  }
});

it('tells secret names from their look-alikes', () => {
  for (const name of ['password', 'passwordHash', 'X-API-Key', 'auth.code', 'refresh_token', 'OTP', 'sid'])
    assert.ok(isSecretName(name), name);
  for (const name of ['author', 'authorId', 'passenger', 'shipping', 'pinned', 'hashtag', 'countryCode'])
    assert.ok(!isSecretName(name), name);
});

it('takes the secrets out of a URL, and nothing else', () => {
  const urls = {
    [`/posts/${id}?page=2&author=a%20b`]: `/posts/${id}?page=2&author=a%20b`,
    '/posts/ten-ways-to-speed-up-node-20': '/posts/ten-ways-to-speed-up-node-20',
    '/auth/oauth2/callback?code=hush&x=%': '/auth/oauth2/callback?code=REDACTED&x=%',
    '/reset/hush1234': '/reset/REDACTED',
    [`/share/${'a1'.repeat(20)}`]: '/share/REDACTED',
    '/go?next=%2Fa%3Ftoken%3Dhush': '/go?next=REDACTED',
    'http://name:hush@host/a': '/a',
  };
  for (const [url, scrubbed] of Object.entries(urls)) assert.equal(scrubUrl(url), scrubbed);
});

it('names a GraphQL operation past comments and fragments', () => {
  const nameOf = (body: unknown) => graphqlOperation('/', Buffer.from(JSON.stringify(body)));
  assert.equal(nameOf({ query: '# query Old {\nfragment F on A { b }\nquery New($a: Int) { ...F }' }), 'query New');
  assert.equal(nameOf([{ query: 'mutation { done: touch }' }]), 'mutation { touch }');
  assert.equal(nameOf({ operationName: 'Inbox', extensions: { persistedQuery: {} } }), 'operation Inbox');
  assert.equal(nameOf({ query: { match: 'a' } }), undefined);
  assert.equal(nameOf({ query: 5, extensions: [{ toString: 1 }], operationName: { toString: 1 } }), undefined);
});
