import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { scrubGraphql } from '../../../src/collector/verify/graphql';
import { CLI, makeProject, ROOT, start, useDatabase } from '../../agent/harness';

useDatabase();

const loop = (field) => `
const { User, Post } = require('./shop');
module.exports = async function () {
  const posts = await Post.find().sort({ n: 1 });
  const rows = [];
  for (const post of posts) {
    const user = await User.findById(post.${field});
    rows.push(user.n);
  }
  return rows;
};
`;
const FILES = {
  'authors.js': loop('author'),
  'editors.js': loop('editor'),
  'shop.js': `
const mongoose = require('mongoose');
const { ObjectId } = mongoose.Schema.Types;
exports.User = mongoose.model('User', new mongoose.Schema({ n: Number }));
exports.Post = mongoose.model('Post', new mongoose.Schema({ n: Number, author: ObjectId, editor: ObjectId }));
`,
  // With TELLS, an answer gives away its own source, so that a right fix changes it.
  'main.js': `
const fs = require('node:fs');
const { text } = require('node:stream/consumers');
const { TELLS, FAILS, MONGODB_URI } = process.env;
const sizeOf = (name) => fs.statSync(name + '.js').size;
if (FAILS && sizeOf('authors') !== Number(FAILS)) process.exit(3);
const load = (name) => require(process.env.BUILD ? './build/' + name : './' + name);
const server = require('node:http').createServer(async (request, response) => {
  if (request.headers.cookie !== 'sid=open') return response.writeHead(401).end('Log in');
  const name = request.url === '/graphql' ? JSON.parse(await text(request)).variables.of : request.url.slice(1);
  const rows = await load(name)();
  response.end(JSON.stringify({ at: new Date(), rows, size: TELLS === name ? sizeOf(name) : 0 }));
});
require('mongoose').connect(MONGODB_URI, { autoIndex: false, autoCreate: false }).then(() => {
  server.listen(0, '127.0.0.1', () => console.log('listening on ' + server.address().port));
});
`,
};
const cookie = 'sid=open';
const graphql = (variables) => ({
  method: 'POST',
  headers: { cookie, 'content-type': 'application/json' },
  body: JSON.stringify({ query: 'query Rows($of: String) { rows(of: $of) }', variables }),
});

async function recorded(requests, flags = []) {
  const project = makeProject(ROOT, FILES);
  const app = start(project, ['node', CLI, 'run', ...flags, '--', 'node', 'main.js']);
  for (const [url, init = { headers: { cookie } }] of requests) await app.get(url, init);
  app.child.kill('SIGTERM');
  await app.ended;
  const read = (name) => fs.readFileSync(path.join(project, name), 'utf8');
  const fix = (words, env = {}) =>
    start(
      project,
      ['node', CLI, 'fix', 'recording.roundtrip', '--write', '--verify', ...words, '--', 'node', 'main.js'],
      env,
    ).ended;
  return { project, read, fix };
}

const LOGIN = ['-H', `Cookie: ${cookie}`];

test('an answer with a timestamp, and a kept GraphQL query, prove a fix', async () => {
  const requests = [
    ['/authors'],
    ['/graphql', graphql({ of: 'editors' })],
    ['/graphql', graphql({ of: 'authors', password: 'hunter2' })],
  ];
  const { read, fix } = await recorded(requests, ['--keep-graphql']);
  assert.doesNotMatch(read('recording.roundtrip'), /hunter2|sid=open/);
  const { code, stdout, stderr } = await fix(LOGIN);
  assert.match(
    stdout,
    /^GET \/authors\n {2}same answer, 13 → 2 round trips.*\n {2}Left out, since it varies by itself: at\./m,
  );
  assert.match(stdout, /\(query Rows\).*\n {2}same answer, 13 → 2 round trips/);
  assert.match(stdout, /skipped\n {2}Its query held a secret/);
  assert.equal(code, 0, stderr);
  for (const name of ['authors.js', 'editors.js']) assert.notEqual(read(name), FILES[name]);
});

test('the fix that changed an answer is taken back with its helper, and the other stays', async () => {
  const { project, read, fix } = await recorded([['/authors'], ['/editors'], ['/graphql', graphql({ of: 'editors' })]]);
  assert.doesNotMatch(read('recording.roundtrip'), /rows\(of/);
  const names = fs.readdirSync(project);
  const [{ id }] = JSON.parse(
    (await start(project, ['node', CLI, 'report', 'recording.roundtrip', '--format', 'json']).ended).stdout,
  ).findings.filter(({ query }) => query.file === 'authors.js');
  const alone = await fix([...LOGIN, '--finding', id, '--with', 'prefetch'], { TELLS: 'authors' });
  assert.match(alone.stdout, /changed answer, 13 → 2 round trips[^]*\n {2}size\n {4}- \d+\n {4}\+ \d+/);
  assert.deepEqual([alone.code, read('authors.js'), fs.readdirSync(project)], [1, FILES['authors.js'], names]);

  const { code, stdout } = await fix([...LOGIN, '--format', 'json'], { TELLS: 'authors' });
  const { files, takenBack, verification } = JSON.parse(stdout);
  assert.deepEqual([code, files, takenBack, verification.outcome], [1, ['editors.js'], [id], 'passed']);
  assert.equal(read('authors.js'), FILES['authors.js']);
  assert.notEqual(read('editors.js'), FILES['editors.js']);
});

test('new code that does not start is taken back, and two refusals prove nothing', async () => {
  const { project, read, fix } = await recorded([['/authors']]);
  const broken = await fix(LOGIN, { FAILS: `${FILES['authors.js'].length}` });
  assert.match(broken.stderr, /took the fix back[^]*ended with exit code 3/);
  assert.deepEqual([broken.code, read('authors.js')], [2, FILES['authors.js']]);

  const usage = await start(project, ['node', CLI, 'fix', 'recording.roundtrip', '--verify', '--', 'node', 'main.js'])
    .ended;
  assert.match(usage.stderr, /give --write, --verify/);
  assert.deepEqual([usage.code, read('authors.js')], [2, FILES['authors.js']]);

  const { code, stdout, stderr } = await fix([]);
  assert.match(stdout, /the old code now answers 401\. It may need a login/);
  assert.match(stderr, /in place, but not proved/);
  assert.equal(code, 2);
});

test('the same answer from a build of the old code proves nothing', async () => {
  const { project, fix } = await recorded([['/authors']]);
  fs.mkdirSync(path.join(project, 'build'));
  fs.writeFileSync(path.join(project, 'build/shop.js'), FILES['shop.js']);
  const { buildSync } = await import('esbuild');
  buildSync({ entryPoints: [path.join(project, 'authors.js')], outdir: path.join(project, 'build'), sourcemap: true });
  const { code, stdout } = await fix(LOGIN, { BUILD: '1' });
  assert.match(stdout, /Not proved\. The app still ran the old code/);
  assert.equal(code, 2);
});

test('a GraphQL document is kept without its secrets', () => {
  const kept = (query, variables) => scrubGraphql(JSON.stringify({ query, variables, extensions: { a: 'hunter2' } }));
  for (const [query, variables] of [
    ['{ user(password: "hunter2") { name } }'],
    ['{ user(apiKey: 4711) { name } }'],
    ['{ user(where: { token: { in: ["a", "hunter2"] } }) { name } }'],
    ['{ user(tokens: [["a"], "hunter2"]) { name } }'],
    ['{ user(secret: """a "b" hunter2""") { name } }'],
    ['{ session(id: "hunter2") { name } }'],
    ['{ user(id: "https://me:hunter2@example.test") { name } } # hunter2'],
    ['query Q($p: String! = "hunter2") { user(password: $p) { name } }'],
    ['query Q($p: [String]) { user(password: $p) { name } }', { p: ['hunter2'] }],
    ['query Q($in: Login) { user(input: $in) { name } }', { in: { name: 'ada', pin: 4711 } }],
  ]) {
    assert.doesNotMatch(kept(query, variables), /hunter2|4711/, query);
  }
  const plain = {
    query: 'query Sessions($n: Int = 5) { a: posts(first: $n, tag: "x # y", at: 1.5) { token by(id: 7) } }',
    variables: { n: 3 },
  };
  assert.deepEqual(JSON.parse(kept(plain.query, plain.variables)), plain);
  assert.equal(kept('query A { a } mutation B { b }'), undefined);
});
