import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { pythonWithDjango } from '../../scripts/lib/django-stacks';
import { ROOT } from '../../scripts/lib/example';
import { isSecretName, scrubUrl } from '../../src/recording/secrets';

/** What a function of the agent gives for each input. */
function inPython(expression: string, inputs: unknown[]) {
  const program = `import json, sys; from roundtrip_agent import secrets, sql; print(json.dumps([${expression} for x in json.load(sys.stdin)]))`;
  const options = { cwd: path.join(ROOT, 'dist/python'), input: JSON.stringify(inputs), encoding: 'utf8' } as const;
  return JSON.parse(execFileSync(pythonWithDjango('5.2'), ['-B', '-c', program], options));
}

test('the Python agent leaves out the same names and parts of URLs as the Node agent', () => {
  const words =
    'reset apiKey user_pwd key keys code books 1234 42 a1b2c3d4e5f6a1b2c3d4e5f6a1 64f0a1b2c3d4e5f6a1b2c3d4 eyJhbGciOiJI.eyJzdWIiOiIx.x next=%2Fa%3Ftoken%3D1 Author sessionId'.split(
      ' ',
    );
  const part = fc
    .tuple(fc.constantFrom('/', '/', '?', '&', '='), fc.constantFrom(...words))
    .map((pair) => pair.join(''));
  const urls = fc
    .sample(fc.array(part, { maxLength: 6 }), { seed: Number(process.env.SEED ?? 1), numRuns: 2000 })
    .map((parts) => `/a${parts.join('')}`);
  assert.deepEqual(inPython('secrets.scrub_url(x)', urls), urls.map(scrubUrl));
  assert.deepEqual(inPython('secrets.is_secret_name(x)', words), words.map(isSecretName));
});

test('a statement keeps its table and its form, and none of its values', () => {
  const statements = {
    'SELECT "a"."id" FROM "a" WHERE "a"."b" IN (%s, %s) LIMIT 21':
      'read a SELECT "a"."id" FROM "a" WHERE "a"."b" IN (?) LIMIT 21',
    "select * from s.t2 where x = 'it''s hush' /* hush */ and y = \"hush\"":
      'read t2 select * from s.t2 where x = ? and y = ?',
    "INSERT INTO t (a, b) VALUES (1, $q$hush$q$), (2, E'\\'hush')": 'write t INSERT INTO t (a, b) VALUES (?)',
    'WITH gone AS (DELETE FROM t RETURNING id) SELECT 1 FROM gone':
      'write gone WITH gone AS (DELETE FROM t RETURNING id) SELECT ? FROM gone',
    'SELECT COUNT(*) FROM (SELECT 1 FROM "t") subquery': 'read t SELECT COUNT(*) FROM (SELECT ? FROM "t") subquery',
    'ALTER USER me PASSWORD hush': 'other  ALTER',
    "UPDATE t SET a = 'hush": 'write t UPDATE t SET a = ?',
  };
  const expression =
    '(lambda s: f"{s.access} {s.collection} " + json.loads(s.template)["statement"])(sql.command_of("sqlite", "", x).shape)';
  assert.deepEqual(inPython(expression, Object.keys(statements)), Object.values(statements));
});
