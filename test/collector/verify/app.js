// An app with one route for each case. CHANGE says how it differs from the recorded one, and LOG takes what it is sent.
const fs = require('node:fs');
const http = require('node:http');
const { text } = require('node:stream/consumers');
const { gzipSync } = require('node:zlib');
const { MongoClient } = require('mongodb');

const { CHANGE, LOG, MONGODB_URI } = process.env;
const notes = new MongoClient(MONGODB_URI).db('verify').collection('notes');
const log = (line) => LOG && fs.appendFileSync(LOG, `${line}\n`);
const list = () => notes.find({ kind: 'none' }).toArray();

const routes = {
  async '/list'() {
    if (CHANGE === 'slower') await list();
    if (CHANGE === 'writes') await notes.insertOne({});
    if (CHANGE === 'crashes') process.exit(1);
    if (CHANGE === 'hangs') await new Promise(() => undefined);
    return { rows: await list() };
  },
  '/clock': async () => ({ now: new Date().toUTCString(), title: CHANGE ?? 'Clock', rows: await list() }),
  '/counter': () => notes.updateOne({ kind: 'counter' }, { $inc: { views: 1 } }, { upsert: true }),
  '/graphql': async (request) => ({ asked: await text(request), rows: await list() }),
  '/private'(request, response) {
    response.statusCode = request.headers.cookie === 'sid=open' ? 200 : 401;
    return list();
  },
  '/away'(_request, response) {
    response.writeHead(302, { location: '/followed' });
    return 'moved';
  },
  async '/packed'(request, response) {
    if (!request.headers['accept-encoding']?.includes('gzip')) return list();
    response.setHeader('content-encoding', 'gzip');
    return gzipSync(JSON.stringify(await list()));
  },
};

const server = http.createServer(async (request, response) => {
  log(`${request.method} ${request.url}`);
  const answer = await routes[request.url.split('?')[0]]?.(request, response);
  response.end(Buffer.isBuffer(answer) ? answer : JSON.stringify(answer));
});
const metrics = http.createServer((_request, response) => response.writeHead(404).end());

log(`pid ${process.pid}`);
if (CHANGE === 'hangs') process.on('SIGTERM', () => undefined);
metrics.listen(0, '127.0.0.1', () => server.listen(0, () => console.log(`http://127.0.0.1:${server.address().port}`)));
