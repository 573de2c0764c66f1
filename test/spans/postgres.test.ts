import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { tracedPostgres, tracedServices } from '../../scripts/lib/app-packages';
import { freePort } from '../../scripts/lib/mongod';
import { untilPrinted } from '../../scripts/lib/processes';
import { openFolder } from './command-line';
import { loopsOf } from './two-services';

const folder = openFolder();
const NODE_PATH = [tracedServices(), tracedPostgres()].map((at) => path.join(at, 'node_modules')).join(path.delimiter);
const load = createRequire(path.join(tracedPostgres(), 'package.json'));
let db;

before(async () => {
  db = await load('@electric-sql/pglite').PGlite.create();
  await db.exec(`create table accounts as select generate_series(1, 8) as id, '' as name;
    create table entries as select id as account from accounts;`);
});
after(() => db.close());

for (const [conventions, OTEL_SEMCONV_STABILITY_OPT_IN] of Object.entries({ old: '', current: 'http,database' })) {
  test(`counts Knex's and pg's spans once, under the ${conventions} conventions`, async (t) => {
    const port = await freePort();
    const server = new (load('@electric-sql/pglite-socket').PGLiteSocketServer)({ db, host: '127.0.0.1', port });
    await server.start();
    t.after(() => server.stop());
    const listener = await folder.listen('--out', 'ledger.roundtrip');
    const TELEMETRY = JSON.stringify({ service: 'ledger', endpoints: [listener.url] });
    const DATABASE = `postgres://postgres:hush-password@127.0.0.1:${port}/postgres`;
    const env = { NODE_PATH, TELEMETRY, DATABASE, OTEL_SEMCONV_STABILITY_OPT_IN };
    const app = spawn(process.execPath, [path.join(__dirname, 'services/ledger.js')], { env });
    t.after(() => app.kill('SIGKILL'));
    const [, appPort] = await untilPrinted(app, /port (\d+)/);
    for (const route of ['entries', 'rename']) await (await fetch(`http://127.0.0.1:${appPort}/${route}`)).json();
    app.stdin.end();
    await once(app, 'exit');
    await listener.interrupt();

    const [report, recording] = [await folder.report('ledger.roundtrip'), folder.read('ledger.roundtrip')];
    assert.deepEqual(
      report.requests.map(({ name, roundTrips }) => `${name}: ${roundTrips}`),
      ['GET /entries: 9', 'GET /rename: 4'],
    );
    assert.deepEqual(loopsOf(report), ['n-plus-one accounts 8']);
    assert.match(recording, /instrumentation-knex/);
    assert.match(recording, /instrumentation-pg/);
    assert.doesNotMatch(recording, /hush/);
  });
}
