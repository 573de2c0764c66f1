const express = require('express');
const { buildSchema } = require('graphql');
const { createHandler } = require('graphql-http/lib/use/express');
const { authors, connect } = require('../models');

const posts = express.Router();
posts.get('/:slug', async (_request, response) => response.json(await authors()));
posts.get('/:slug/broken', (_request, _response, next) => next(new Error('Broken')));

const schema = buildSchema('type Query { authors: [Int] } type Mutation { touch: Int }');
const app = express().use('/posts', posts);
app.all('/graphql', createHandler({ schema, rootValue: { authors, touch: 1 } }));

connect().then(() => {
  const server = app.listen(0, '127.0.0.1', () => console.log(`listening on ${server.address().port}`));
});
