import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import http2 from 'node:http2';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { it } from 'node:test';
import { frameworks, nextJs } from '../../scripts/lib/app-packages';
import { freePort } from '../../scripts/lib/mongod';
import type { Recording } from '../../src/recording/recording';
import { counts, makeProject, type Process, record, requestNamed, summarize, until, useDatabase } from './harness';

useDatabase();

const ANSWER = '[0,5,4]';
const LOOP = ['1 posts.find at posts', '3 users.findById at author from posts.author'];

async function visit(app: Process) {
  for (const slug of ['first', 'second']) assert.equal(await app.get(`/posts/${slug}`), ANSWER);
}

function assertRecorded(recording: Recording, name: string, expected = LOOP) {
  assert.deepEqual(counts(recording), [`${name}: 4`, `${name}: 4`]);
  const request = requestNamed(recording, name);
  assert.deepEqual(summarize(recording, request), expected);
  assert.equal(request.response?.status, 200);
  assert.equal(
    request.response.answerDigest,
    createHash('sha256')
      .update(recording.header.salt + ANSWER)
      .digest('base64url'),
  );
}

for (const file of ['express.js', 'fastify.js', 'koa.mjs', 'hono.mjs']) {
  it(`names the requests of ${file} by route`, async () => {
    assertRecorded(await record(makeProject(frameworks()), ['node', `frameworks/${file}`], visit), 'GET /posts/:slug');
  });
}

it('records NestJS, compiled by tsc, in its original source', async () => {
  const project = makeProject(frameworks());
  const flags = '--experimentalDecorators --sourceMap --noCheck --target es2022 --module commonjs'.split(' ');
  execFileSync('node', ['node_modules/typescript/bin/tsc', ...flags, 'frameworks/nest.ts'], { cwd: project });
  const recording = await record(project, ['node', 'frameworks/nest.js'], visit);
  assertRecorded(recording, 'GET /posts/:slug', [`${LOOP[0]} < controller`, LOOP[1]]);
  assert.deepEqual(
    [...recording.sources.values()].map(({ file }) => file),
    ['models.js', 'frameworks/nest.ts'],
  );
});

it("records Next.js's development server, in the original source", async () => {
  const project = makeProject(nextJs());
  const port = await freePort();
  const command = ['node', 'node_modules/next/dist/bin/next', 'dev', 'next', '-H', '127.0.0.1', '-p', `${port}`];
  const use = async (app: Process) => {
    await app.printed(/Ready in/);
    for (const id of ['first', 'second'])
      assert.equal(await (await fetch(`http://127.0.0.1:${port}/posts/${id}`)).text(), ANSWER);
  };
  const recording = await record(project, command, use, { NEXT_TELEMETRY_DISABLED: '1' });
  assertRecorded(recording, 'GET /posts/[id]');
  const models = [...recording.sources.values()].find(({ file }) => path.basename(file) === 'models.js');
  assert.ok(models?.lineDigests);
});

it('records HTTP/2', async () => {
  const recording = await record(makeProject(), ['node', 'frameworks/http2.js'], async (app) => {
    const session = http2.connect(await app.origin());
    const answers = await Promise.all([1, 2].map((id) => text(session.request({ ':path': `/posts/${id}` }))));
    session.destroy();
    assert.deepEqual(answers, [ANSWER, ANSWER]);
  });
  assertRecorded(recording, 'GET /posts/:id');
});

it('names GraphQL operations, and a request that an error handler answered', async () => {
  const recording = await record(makeProject(frameworks()), ['node', 'frameworks/express.js'], async (app) => {
    const post = (body: object) =>
      app.get('/graphql', {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify(body),
      });
    assert.match(await post({ query: 'query Inbox { authors }' }), /\[0,5,4\]/);
    await post({ query: 'query A { authors } mutation B { touch }', operationName: 'B' });
    await app.get('/graphql?query={authors}');
    await post({ query: 'query builders in the area' });
    await app.get('/posts/first/broken');
    await until(() => app.output.stderr.includes('Broken'));
  });
  assert.deepEqual(counts(recording), [
    'POST /graphql (query Inbox): 4',
    'POST /graphql (mutation B): 0',
    'GET /graphql (query { authors }): 4',
    'POST /graphql: 0',
    'GET /posts/:slug/broken: 0',
  ]);
});
