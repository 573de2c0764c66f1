// `FUZZ=100` runs a hundred times as many cases.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { createJsonReader } from '../../src/spans/formats/json';
import { type Container, createJsonWalker } from '../../src/spans/formats/json-walker';
import { createProtobufReader } from '../../src/spans/formats/protobuf';
import { Fault, type SpanReader } from '../../src/spans/span';
import { parseLiteral } from '../../src/spans/statements/literal';
import { add, jaegerTrace, noSpans, otlpJson, otlpProtobuf, page, request, saved } from './made-up-spans';

const OPTIONS = { seed: 1, numRuns: 100 * Number(process.env.FUZZ ?? 1) };
const pieceSize = fc.integer({ min: 1, max: 200 });
const damage = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('"\\{}[],:0 ')))), {
  minLength: 1,
  maxLength: 3,
});

/** Whether the reader took it all. Any error but a `Fault` is thrown. */
function feed(reader: SpanReader, bytes: Buffer, size: number): boolean {
  try {
    for (let at = 0; at < bytes.length; at += size) reader.push(bytes.subarray(at, at + size));
    reader.finish();
    return true;
  } catch (error) {
    if (error instanceof Fault) return false;
    throw error;
  }
}

function damaged(bytes: Buffer, changes: [number, number][]): Buffer {
  const copy = Buffer.from(bytes);
  for (const [at, byte] of changes) copy[at % copy.length] = byte;
  return copy;
}

test('the JSON walker agrees with JSON.parse, however the text is cut or damaged', () => {
  const value = fc.jsonValue({ stringUnit: 'grapheme', maxDepth: 3 });
  const property = fc.property(
    fc.array(value),
    fc.nat(2),
    pieceSize,
    fc.option(damage, { freq: 2 }),
    (list, indent, size, changes) => {
      const bytes = damaged(Buffer.from(JSON.stringify({ list }, null, indent)), changes ?? []);
      const taken = [];
      const items: Container = { take: (_, item) => taken.push(item) };
      const documents = [];
      const open = () => (documents.push(1), { open: () => items });
      const isRead = feed(createJsonWalker({ open }), bytes, size);
      let parsed;
      try {
        parsed = JSON.parse(bytes.toString());
      } catch {
        return assert.ok(!isRead || documents.length > 1);
      }
      assert.ok(isRead);
      if (!changes) assert.deepEqual(taken, parsed.list);
    },
  );
  fc.assert(property, OPTIONS);
});

const READERS = {
  'OTLP JSON': [createJsonReader, Buffer.from(otlpJson(page(3)))],
  "Jaeger's JSON": [createJsonReader, Buffer.from(JSON.stringify(jaegerTrace(page(3))))],
  protobuf: [createProtobufReader, otlpProtobuf(page(3))],
} as const;

for (const [name, [createReader, bytes]] of Object.entries(READERS)) {
  test(`${name} reads the same in pieces of any size, and damage gives a fault or a valid recording`, () => {
    const read = (input: Buffer, size: number) => {
      const spans = noSpans();
      const isRead = feed(createReader(spans), input, size);
      return [isRead, spans.count(), saved(spans).counts];
    };
    const property = fc.property(pieceSize, damage, fc.nat(bytes.length), (size, changes, length) => {
      assert.deepEqual(read(bytes, size), [true, 4, ['GET /: 3']]);
      for (const input of [damaged(bytes, changes), bytes.subarray(0, length)])
        assert.deepEqual(read(input, size), read(input, Infinity));
    });
    fc.assert(property, OPTIONS);
  });
}

const textOf = (system: string, text: string) =>
  saved(add([request(1), { id: 2, parent: 1, attributes: { 'db.system': system, 'db.statement': text } }])).text;
const soupOf = (words: string) => fc.array(fc.constantFrom(...words.split(' '), ' ', '\n'), { maxLength: 25 });

test('any statement gives a valid recording', () => {
  const sql = soupOf(
    `SELECT FROM WHERE IN VALUES ARRAY LIMIT OFFSET TOP AND BETWEEN ANY WITH t __proto__ $in ( ) [ ] , . ; = - 1 0x1 1e999 ' " \` \\ $$ ? $1 /* -- 'a' q'`,
  );
  const mongo = soupOf(
    `{ } [ ] ( ) : , "a" "$in" "$or" "$oid" "_bsontype" "BSONRegExp" "filter" "pipeline" "limit" "?" 1 -1e999 null ObjectId SON ' " {"a": {"$in":[ ]}}`,
  );
  const statements = fc.oneof(
    fc.tuple(
      fc.constantFrom('postgresql', 'mysql', 'mssql', 'other_sql', 'datastore'),
      fc.constantFrom('', 'SELECT * FROM t WHERE ', 'SELECT * FROM t LIMIT 1, ', 'INSERT INTO t '),
      sql.map((words) => words.join(' ')),
    ),
    fc.tuple(
      fc.constant('mongodb'),
      fc.constantFrom('', 'find ', 'aggregate [', 'update ', 'db.a.find({"a":'),
      mongo.map((words) => words.join('')),
    ),
    fc.tuple(fc.constant('redis'), fc.constantFrom('', 'GET ', 'MSET '), fc.string()),
  );
  const examples = [
    [['mysql', 'SELECT * FROM t LIMIT 1, ', '-0x1']],
    [['mongodb', 'find ', '{"a":[{"_bsontype":"BSONRegExp","pattern":"a"}]}']],
    [['mongodb', 'find ', '['.repeat(100_000)]],
    [['postgresql', 'SELECT ', "''".repeat(500_000)]],
    [['mysql', "SELECT '", '\\a'.repeat(500_000)]],
    [['mongodb', "find {'a': '", 'a'.repeat(1_000_000)]],
  ];
  fc.assert(
    fc.property(statements, ([system, start, rest]) => assert.match(textOf(system, start + rest), /"type":"request"/)),
    { ...OPTIONS, numRuns: OPTIONS.numRuns * 3, examples },
  );
});

test('no written SQL text reaches a recording, whatever it holds and wherever the statement is cut', () => {
  const quotings = {
    postgresql: (text: string) => text.replaceAll("'", "''"),
    mysql: (text: string) => text.replace(/['\\]/g, '\\$&'),
  };
  const value = soupOf(`hush hush ' " \\ $$ -- /* */ ) ; WHERE a = #`).map((words) => words.join(''));
  const dialect = fc.constantFrom('postgresql', 'mysql');
  const property = fc.property(
    dialect,
    fc.boolean(),
    value,
    value,
    fc.nat(150),
    (system, isNamed, first, second, length) => {
      const text = `UPDATE t SET a = '${quotings[system](first)}', b = lower('${quotings[system](second)}') WHERE id = 1`;
      assert.doesNotMatch(textOf(isNamed ? system : 'other_sql', text.slice(0, 20 + length)), /hush/i);
    },
  );
  fc.assert(property, OPTIONS);
});

test("literals read as Python's repr prints them, and a cut one as nothing", () => {
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 3 },
      fc.integer(),
      fc.boolean(),
      fc.constant(null),
      fc.string(),
      fc.array(tie('tree')),
      fc.dictionary(fc.string(), tie('tree'), { noNullPrototype: true }),
    ),
  }));
  function repr(value: unknown): string {
    if (typeof value === 'string') return `'${value.replace(/['\\]/g, '\\$&')}'`;
    if (Array.isArray(value)) return `[${value.map(repr).join(', ')}]`;
    if (value && typeof value === 'object')
      return `{${Object.entries(value)
        .map((pair) => pair.map(repr).join(': '))
        .join(', ')}}`;
    return { true: 'True', false: 'False', null: 'None' }[`${value}`] ?? `${value}`;
  }
  const property = fc.property(tree, fc.nat(), (value, cut) => {
    const text = repr([value]);
    assert.deepEqual(parseLiteral(text), [value]);
    assert.equal(parseLiteral(text.slice(0, cut % text.length)), undefined);
  });
  fc.assert(property, OPTIONS);
});
