// What the agent and verify read of an app's traffic, which anyone may have written.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { BSON } from 'mongodb';
import { graphqlOperation } from '../../src/agent/http/graphql';
import { compareAnswers } from '../../src/collector/verify/differences';
import { keyOfText } from '../../src/recording/keys';
import { scrubUrl } from '../../src/recording/secrets';
import { readReply } from '../../src/stores/mongodb/agent/reply';
import { describeCommand } from '../../src/stores/mongodb/commands';
import { damaged, seeded } from './damage';

const scalar = fc.oneof(
  fc.string({ unit: 'grapheme' }),
  fc.double(),
  fc.integer(),
  fc.date({ noInvalidDate: true }),
  fc.uint8Array().map((bytes) => new BSON.Binary(bytes)),
  fc.constantFrom(null, true, /a/i, new BSON.ObjectId('a'.repeat(24)), new BSON.MinKey(), new BSON.MaxKey()),
  fc.constantFrom(new BSON.Decimal128('1.5'), BSON.Long.MAX_VALUE, new BSON.Timestamp(1n), new BSON.BSONSymbol('a')),
  fc.constantFrom(
    new BSON.Code('a'),
    new BSON.Code('a', { b: 1 }),
    new BSON.DBRef('a', new BSON.ObjectId('b'.repeat(24))),
  ),
);
const name = fc.oneof(
  fc.stringMatching(/^[\wé."\\ ]{0,6}$/),
  fc.constantFrom('$in', '$or', '$expr', '$match', '$set', 'a.1', 'a.2'),
);
const { document } = fc.letrec((tie) => ({
  value: fc.oneof({ depthSize: 'small' }, scalar, fc.array(tie('value'), { maxLength: 12 }), tie('document')),
  document: fc.dictionary(name, tie('value'), { maxKeys: 4, noNullPrototype: true }),
}));

test('the rows of any reply are counted, and a key after any other values is found', () => {
  const property = fc.property(fc.array(document), (documents) => {
    const firstBatch = documents.map((fields) => ({ ...fields, lastField: 'the one wanted key' }));
    const { count, rows } = readReply(
      { cursor: { firstBatch } },
      describeCommand('find', 'db', { find: 'a' }),
      BSON.serialize,
    );
    const found = [];
    rows?.scan(new Set([keyOfText('the one wanted key')]), (_key, row, path) => found.push([row, path]));
    assert.deepEqual([count, found], [documents.length, documents.map((_, row) => [row, 'lastField'])]);
  });
  fc.assert(property, seeded(200));
});

test('any command gives JSON, with one value for each placeholder, and never what a password was compared with', () => {
  const placeholders = (part) =>
    part === '?'
      ? 1
      : Object(part) === part
        ? Object.values(part).reduce((sum, inner) => sum + placeholders(inner), 0)
        : 0;
  const property = fc.property(document, document, (fields, other) => {
    const filter = { ...fields, password: { $in: [other, 'hunter2'] } };
    const commands = [
      { find: 'a', filter },
      { aggregate: 'a', pipeline: [{ $match: filter }, { $addFields: other }] },
      { update: 'a', updates: [{ q: filter, u: { $set: { ...other, note: 'hunter2' } } }] },
    ];
    for (const command of commands) {
      const { template, values } = describeCommand(Object.keys(command)[0], 'db', command);
      assert.equal(JSON.parse(`[${values}]`).length, placeholders(JSON.parse(template)), template);
      assert.doesNotMatch(template + values, /hunter2/);
    }
  });
  fc.assert(property, seeded(150));
});

test("a URL's secret stays out, whatever comes before it", () => {
  const start = damaged('/a/b%20c/64f0?x=1&y=%7B%22z%22:2%7D', ['%', '%zz', '?', '&', '=', '//', '@', ':', '\ud800']);
  const property = fc.property(start, (url) => {
    assert.doesNotMatch(scrubUrl(`${url}${url.includes('?') ? '&' : '?'}token=hunter2`), /hunter2/);
  });
  fc.assert(property, seeded(1000));
});

test('a GraphQL request is named by a plain name, or not at all', () => {
  const body = JSON.stringify({
    query: '# a\nquery Inbox($a: ID) { b: posts(c: "}") { id } } mutation { d }',
    operationName: 'Inbox',
  });
  const property = fc.property(damaged(body), (text) => {
    assert.match(graphqlOperation('/graphql', Buffer.from(text)) ?? 'none a', /^[a-z]+ (\w+|\{ \w+ \})$/);
  });
  fc.assert(property, seeded(1000));
});

test('a steady answer that changed in any way shows a difference', () => {
  for (const before of ['{"rows":[{"a":1,"b":"c d"},null],"e":true}', '<p class="a">b, c</p>\n<p>d</p>']) {
    const property = fc.property(damaged(before), (after) => {
      assert.equal(compareAnswers(before, after, after).differences.length > 0, after !== before);
    });
    fc.assert(property, seeded(500));
  }
});
