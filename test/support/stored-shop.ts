import { readFileSync } from 'node:fs';
import path from 'node:path';

const fixture = (name: string) => readFileSync(path.join(__dirname, '../fixtures/format-1', name), 'utf8');

/** A project with one loop, its recording, its baseline and its settings, and a recording of spans, as format 1 stored them. */
export const STORED_SHOP = {
  'package.json': '{ "dependencies": { "mongoose": "8" } }',
  'shop.roundtrip': fixture('shop.roundtrip'),
  'traces.roundtrip': fixture('traces.roundtrip'),
  'roundtrip.baseline': fixture('roundtrip.baseline'),
  'roundtrip.config.json': fixture('roundtrip.config.json'),
  'routes/list.js': fixture('list.js.txt'),
  'models.js': fixture('models.js.txt'),
};
