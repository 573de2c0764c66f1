import Router from '@koa/router';
import Koa from 'koa';
import { authors, connect } from '../models.js';

const router = new Router({ prefix: '/posts' }).get('/:slug', async (context) => (context.body = await authors()));

await connect();
const server = new Koa()
  .use(router.routes())
  .listen(0, '127.0.0.1', () => console.log(`listening on ${server.address().port}`));
