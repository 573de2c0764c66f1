const http2 = require('node:http2');
const { authors, connect } = require('../models');

const server = http2.createServer(async (_request, response) => response.end(JSON.stringify(await authors())));
connect().then(() => server.listen(0, '127.0.0.1', () => console.log(`listening on ${server.address().port}`)));
