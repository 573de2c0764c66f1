import { serve } from '@hono/node-server';
import { Hono } from 'hono';
import { authors, connect } from '../models.js';

const app = new Hono().get('/posts/:slug', async (c) => c.json(c.req.param('slug') && (await authors())));

await connect();
serve({ fetch: app.fetch, port: 0, hostname: '127.0.0.1' }, ({ port }) => console.log(`listening on ${port}`));
