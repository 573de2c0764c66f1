import { test } from 'node:test';
import { startMongod } from '../../../scripts/lib/mongod';
import { startPostgres } from '../../../scripts/lib/postgres';
import { checkCases } from './case-files';

const SQL_CASES = ['relations', 'views', 'rewrites', 'refusals', 'writes'];

test('Django 5.2 on SQLite', (t) => checkCases(t, { django: '5.2' }, [...SQL_CASES, 'taggit']));

test('Django 4.2 on Python 3.10, which tells no columns', (t) => checkCases(t, { django: '4.2' }, SQL_CASES, false));

test('Django 6 on PostgreSQL', async (t) => {
  const postgres = await startPostgres();
  t.after(postgres.stop);
  await checkCases(t, { django: '6', database: postgres.settings }, SQL_CASES, false);
});

test('Django 5.2 on MongoDB', async (t) => {
  const mongod = await startMongod();
  t.after(mongod.stop);
  const database = { ENGINE: 'django_mongodb_backend', HOST: mongod.uri, NAME: 'shop' };
  await checkCases(t, { django: '5.2', database }, ['mongodb']);
});
