const fastify = require('fastify');
const { authors, connect } = require('../models');

const app = fastify().register(async (posts) => posts.get('/:slug', authors), { prefix: '/posts' });

connect()
  .then(() => app.listen({ port: 0, host: '127.0.0.1' }))
  .then(() => console.log(`listening on ${app.server.address().port}`));
