const serve = require('./telemetry');
const { KnexInstrumentation } = require('@opentelemetry/instrumentation-knex');
const { PgInstrumentation } = require('@opentelemetry/instrumentation-pg');

new KnexInstrumentation();
new PgInstrumentation({ enhancedDatabaseReporting: true });

const knex = require('knex')({
  client: 'pg',
  version: '17',
  connection: process.env.DATABASE,
  pool: { min: 0, max: 1 },
});
const app = require('express')();

app.get('/entries', async (request, response) => {
  const accounts = [];
  for (const entry of await knex('entries')) accounts.push(await knex('accounts').where({ id: entry.account }).first());
  response.json(accounts.length);
});

app.get('/rename', async (request, response) => {
  await knex.transaction((within) => within('accounts').where({ id: 1 }).update({ name: 'hush-bound' }));
  response.json(await knex.raw("update accounts set name = 'hush-inline' where id = 'one'").catch(() => false));
});

serve(app);
