// What the Python agent counts, against what each server says that it ran, and what it leaves out.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { MongoClient } from 'mongodb';
import type { DjangoVersion } from '../../../scripts/lib/django-stacks';
import { startMongod } from '../../../scripts/lib/mongod';
import { startPostgres } from '../../../scripts/lib/postgres';
import { recordsOf } from '../../../src/recording/recording';
import { collect, counts, record, requestNamed, start } from '../../agent/harness';
import { type DjangoProject, makeDjangoProject } from './project';

const WORK = `import contextlib

from django.db import DatabaseError, connection, transaction

from shop.models import Note, Post, Tag, User


def route(request):
    for post in Post.objects.prefetch_related("tags")[:3]:
        post.author.name
    with transaction.atomic():
        Note.objects.create(user_id=1, text="hush-written")
        with contextlib.suppress(DatabaseError), transaction.atomic():
            Tag.objects.create(name=Tag.objects.first().name)
    with contextlib.suppress(KeyError), transaction.atomic():
        User.objects.filter(name="hush-filter").update(name="hush-update")
        raise KeyError
    with transaction.atomic():
        pass
    with connection.cursor() as cursor:
        cursor.executemany("UPDATE shop_tag SET name = name WHERE id = %s", ([n] for n in range(3)))
        cursor.execute("SELECT id FROM shop_user WHERE name = 'hush-literal' -- hush-comment")
    return [len(list(Post.objects.iterator(chunk_size=5))), list(Post.objects.none())]
`;

/** Serves one request, and gives its commands in order, and all that was recorded as text. */
async function recordWork(django: DjangoProject, around = async (get: () => Promise<string>) => void (await get())) {
  await django.fill();
  const recording = await record(
    django.folder,
    [django.python, 'serve.py'],
    async (app) => (await app.origin(), around(() => app.get('/work?token=hush-url'))),
    django.env,
  );
  assert.deepEqual(recording.notices, []);
  assert.doesNotMatch(JSON.stringify([...recordsOf(recording)]), /hush|Post 1|User 1/);
  const { roundTrips, response } = requestNamed(recording, 'GET /work');
  assert.equal(response?.status, 200);
  return roundTrips.toSorted((a, b) => a.index - b.index).map(({ shape }) => recording.shapes.get(shape)!.command);
}

test('SQLite ran what was recorded', async () => {
  const django = makeDjangoProject({ django: '5.2' }, { 'work.py': WORK });
  const commands = await recordWork(django);
  assert.deepEqual(commands, fs.readFileSync(path.join(django.folder, 'statements'), 'utf8').trim().split('\n'));
  assert.ok(commands.includes('ROLLBACK') && commands.includes('COMMIT'));
});

for (const [version, driver] of [
  ['4.2', 'psycopg2'],
  ['6', 'psycopg 3'],
] as [DjangoVersion, string][]) {
  test(`PostgreSQL ran what was recorded, with Django ${version} and ${driver}`, async (t) => {
    const postgres = await startPostgres();
    t.after(postgres.stop);
    let logged: string[] = [];
    const django = makeDjangoProject({ django: version, database: postgres.settings }, { 'work.py': WORK });
    const commands = await recordWork(django, async (get) => {
      const { length } = postgres.statements();
      await get();
      logged = postgres.statements().slice(length);
    });
    // psycopg 3 forgets its prepared statements after a rollback, which is the driver's own upkeep.
    assert.deepEqual(
      commands,
      logged.filter((verb) => verb !== 'DEALLOCATE').map((verb) => verb.replace('DECLARE', 'SELECT')),
    );
    assert.ok(commands.includes('FETCH'));
  });
}

test('MongoDB ran what was recorded, through the backend and through PyMongo', async (t) => {
  const mongod = await startMongod();
  const client = await MongoClient.connect(mongod.uri);
  t.after(() => client.close().then(mongod.stop));
  const work = `from django.db import connection

from shop.models import Note, Post


def route(request):
    for post in Post.objects.all()[:3]:
        Note.objects.create(user=post.author, text="hush-written")
    database = connection.database
    database.shop_user.update_one({"password": "hush-filter"}, {"$set": {"name": "hush-update"}})
    with database.shop_tag.find(batch_size=2) as tags:
        next(tags)
    return [len(list(database.shop_post.find(batch_size=5))), Post.objects.count()]
`;
  const database = { ENGINE: 'django_mongodb_backend', HOST: mongod.uri, NAME: 'shop' };
  const names = ['aggregate', 'find', 'getMore', 'insert', 'killCursors', 'update'];
  const totals = async () => {
    const { metrics } = await client.db('admin').command({ serverStatus: 1 });
    return names.map((name) => Number(metrics.commands[name].total));
  };
  let served: number[] = [];
  const commands = await recordWork(
    makeDjangoProject({ django: '5.2', database }, { 'work.py': work }),
    async (get) => {
      const before = await totals();
      await get();
      served = (await totals()).map((total, at) => total - before[at]);
    },
  );
  assert.deepEqual(
    names.map((name) => commands.filter((command) => command === name).length),
    served,
  );
  assert.ok(served.every((count) => count > 0));
});

test('a job that ends in os._exit loses nothing, and its fork, its threads and its pickles are its own', async () => {
  const django = makeDjangoProject({ django: '5.2' }, {});
  await django.fill();
  const script = `import os, pickle, threading
from shop.models import Post
posts = list(Post.objects.all()[:2])
print(sorted(vars(posts[0])), sorted(vars(posts[0]._state)), b"roundtrip" in pickle.dumps([posts, Post.objects.all()[:1]]), threading.active_count())
if os.fork() == 0:
    Post.objects.count()
    os._exit(0)
os.wait()
[post.author for post in posts]
os._exit(0)`;
  const command = [django.python, 'manage.py', 'shell', '-c', script];
  const bare = await start(django.folder, command, django.env).ended;
  const { envFor, stop } = collect(django.folder);
  assert.deepEqual(await start(django.folder, command, { ...django.env, ...envFor() }).ended, bare);
  assert.equal(bare.code, 0, bare.stderr);
  assert.deepEqual(counts(await stop(), 'job'), ['manage.py shell: 4', 'manage.py shell: 1']);
});

test('an error in the agent ends the recording with a notice, and not the app', async () => {
  const django = makeDjangoProject({ django: '5.2' }, {});
  await django.fill();
  const script = `import sys
from shop.models import Post
sys.modules["roundtrip_agent.sql"].command_of = None
assert Post.objects.count() == 12`;
  const { notices } = await record(
    django.folder,
    [django.python, 'manage.py', 'shell', '-c', script],
    undefined,
    django.env,
  );
  assert.match(notices[0].message, /stopped early, after an error in Roundtrip \(TypeError at cursors\.py/);
});
