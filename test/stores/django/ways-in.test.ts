import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { before, test } from 'node:test';
import { freePort } from '../../../scripts/lib/mongod';
import { CLI, collect, counts, record, start, temporaryFolder, until } from '../../agent/harness';
import { writeFiles } from '../../support/workshop';
import { type DjangoProject, makeDjangoProject } from './project';

const CASES = {
  'authors.py': `from shop.models import Post

pattern = "authors/<int:count>"


def route(request, count):
    return [post.author.name for post in Post.objects.all()[:count]]
`,
  'awaited.py': `from shop.models import Post, User


async def route(request):
    return [(await User.objects.aget(pk=post.author_id)).name async for post in Post.objects.all()]
`,
  'threaded.py': `from concurrent.futures import ThreadPoolExecutor
from threading import Thread

from shop.models import Post

pool = ThreadPoolExecutor(1)


def route(request):
    thread = Thread(target=Post.objects.exists)
    thread.start()
    thread.join()
    return pool.submit(Post.objects.count).result()
`,
  'streamed.py': `from django.http import StreamingHttpResponse

from shop.models import Post


def route(request):
    return StreamingHttpResponse(post.author.name for post in Post.objects.all()[:2])
`,
};
const EXPECTED = [
  'GET /authors/<int:count>: 6',
  'GET /awaited: 13',
  'GET /threaded: 2',
  'GET /threaded: 2',
  'GET /streamed: 3',
];

let django: DjangoProject;
before(() => (django = makeDjangoProject({ django: '5.2' }, CASES)).fill());

const get = (port: number, url: string) =>
  until(() =>
    fetch(`http://127.0.0.1:${port}${url}`).then(
      (reply) => reply.text(),
      () => undefined,
    ),
  );

const SERVERS: Record<string, (port: number) => string> = {
  'runserver with its reloader': (port) => `manage.py runserver 127.0.0.1:${port}`,
  "gunicorn's forks": (port) => `-m gunicorn -w 2 -b 127.0.0.1:${port} served:wsgi`,
  "gunicorn's threads, preloaded": (port) => `-m gunicorn --preload --threads 2 -b 127.0.0.1:${port} served:wsgi`,
  uvicorn: (port) => `-m uvicorn --lifespan off --port ${port} served:asgi`,
  'uv run': (port) =>
    `-m uv run --offline --no-project --no-cache python manage.py runserver --noreload 127.0.0.1:${port}`,
  debugpy: (port) => `-m debugpy --listen 127.0.0.1:0 manage.py runserver --noreload 127.0.0.1:${port}`,
};

for (const [name, wordsFor] of Object.entries(SERVERS)) {
  test(`records under ${name}`, async () => {
    const port = await freePort();
    const { collection, envFor, stop } = collect(django.folder);
    const env = { ...django.env, ...envFor(), VIRTUAL_ENV: path.resolve(django.python, '../..') };
    const app = start(django.folder, [django.python, ...wordsFor(port).split(' ')], env);
    for (const url of ['/authors/5', '/awaited', '/threaded', '/threaded', '/streamed']) await get(port, url);
    collection.catchUp();
    assert.deepEqual([...new Set(collection.servers().map((server) => server.port))], [port]);
    await app.kill();
    const recording = await stop();
    assert.deepEqual(counts(recording), EXPECTED);
    const places = django
      .analyse(recording)
      .findings.map(({ query, parent }) => `${path.basename(query!.file)}:${query!.line} ${parent?.path}`);
    assert.deepEqual(places, ['awaited.py:5 author_id', 'authors.py:7 author_id', 'streamed.py:7 author_id']);
  });
}

test("a Celery worker's task is a job", async () => {
  assert.equal(
    (await start(django.folder, [django.python, '-c', 'import tasks; tasks.name_authors.delay()'], django.env).ended)
      .code,
    0,
  );
  const worker = '-m celery -A tasks worker -c 1 --without-mingle --without-gossip --without-heartbeat'.split(' ');
  const recording = await record(
    django.folder,
    [django.python, ...worker],
    (app) => app.printed(/authors: 12/),
    django.env,
  );
  assert.deepEqual(counts(recording, 'job'), ['tasks.name_authors: 13']);
});

test('the command line records, fixes and verifies', async () => {
  const own = makeDjangoProject(
    { django: '5.2' },
    {
      'authors.py': `from django.shortcuts import render\n${CASES['authors.py'].replace(/return .*/, 'return render(request, "form.html", {"posts": Post.objects.all()[:count]})')}`,
      'form.html': '{% csrf_token %}{% for post in posts %}{{ post.author }}{% endfor %}',
    },
  );
  await own.fill();
  const roundtrip = (...words: string[]) => start(own.folder, [process.execPath, CLI, ...words], own.env);
  const run = roundtrip('run', '--', own.python, 'serve.py');
  await run.get('/authors/9');
  run.child.kill('SIGTERM');
  assert.match((await run.ended).stderr, /saved 1 request and 10 round trips/);
  assert.equal((await roundtrip('check', 'recording.roundtrip').ended).code, 1);
  assert.match(
    (await roundtrip('fix', 'recording.roundtrip', '--write').ended).stderr,
    /Join author with select_related/,
  );
  const { code, stdout } = await roundtrip('verify', 'recording.roundtrip', '--', own.python, 'serve.py').ended;
  assert.match(stdout, /same answer, 10 → 1[^]*CSRF token/);
  assert.equal(code, 0, stdout);
});

test('attaches to Python 3.14, and offers the restart on 3.10', async () => {
  process.env.ROUNDTRIP_HOME = temporaryFolder();
  for (const version of ['6', '4.2'] as const) {
    const own = makeDjangoProject({ django: version }, CASES);
    await own.fill();
    const app = start(own.folder, [own.python, 'serve.py'], own.env);
    await app.get('/authors/3');
    const { collection, stop } = collect(own.folder);
    if (version === '4.2')
      await assert.rejects(
        collection.attach(app.pid),
        /Python 3\.10, and attaching takes 3\.14.*roundtrip run -- .*serve\.py/,
      );
    else await collection.attach(app.pid);
    assert.equal(JSON.parse(await app.get('/authors/4')).length, 4);
    collection.catchUp();
    assert.equal(collection.servers().length, version === '6' ? 1 : 0);
    const recording = await stop();
    assert.deepEqual(counts(recording), version === '6' ? ['GET /authors/<int:count>: 5'] : []);
    assert.deepEqual(
      own.analyse(recording).findings.map(({ isStale }) => isStale),
      version === '6' ? [false] : [],
    );
    await app.get('/authors/4');
    assert.doesNotMatch((await app.kill()).stderr, /Traceback|roundtrip_/);
  }
  assert.deepEqual(fs.readdirSync(process.env.ROUNDTRIP_HOME), []);
});

test("another Python program notices nothing, and a project's own sitecustomize still runs", () => {
  const folder = temporaryFolder();
  writeFiles(folder, {
    'own/sitecustomize.py': 'print("own")',
    'look.py': 'import sys\nprint(sys.path, sorted(sys.modules))',
  });
  const { PYTHONPATH: ours, ...others } = collect(folder).envFor();
  const look = (env: object) => {
    const { stdout, stderr } = spawnSync(django.python, ['look.py'], {
      cwd: folder,
      env: { ...process.env, ...django.env, ...env },
      encoding: 'utf8',
    });
    return stdout + stderr;
  };
  const own = path.join(folder, 'own');
  // The second is how the editor's terminals have it.
  for (const PYTHONPATH of [ours, ours + path.delimiter]) assert.equal(look({ ...others, PYTHONPATH }), look({}));
  assert.equal(look({ ...others, PYTHONPATH: [ours, own].join(path.delimiter) }), look({ PYTHONPATH: own }));
  assert.match(look({ PYTHONPATH: own }), /^own/);
});
