import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import { mongooseStack, type MongooseMajor } from '../../scripts/lib/packages';
import { SHOP, store } from './shop';
import type { Files } from './sources';

export function writeFiles(folder: string, files: Record<string, string | Buffer>) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    writeFileSync(path.join(folder, name), content);
  }
}

/** A folder with the shop's files and one major version of Mongoose. */
export function shopFolder(major: MongooseMajor, files: Record<string, string | Buffer> = {}) {
  const folder = realpathSync(mkdtempSync(path.join(os.tmpdir(), 'roundtrip shop é ')));
  symlinkSync(path.join(mongooseStack(major), 'node_modules'), path.join(folder, 'node_modules'), 'junction');
  writeFiles(folder, { ...SHOP, ...files });
  return { folder, remove: () => rmSync(folder, { recursive: true, force: true }) };
}

/** Runs variants of the shop's code in this process, against a real database, and counts the commands that they send. */
export async function openWorkshop(major: MongooseMajor, mongodUri: string, { countsCommands = true } = {}) {
  const { folder, remove } = shopFolder(major);
  const uri = new URL(mongodUri);
  uri.pathname = `/shop${major}`;
  uri.searchParams.set('monitorCommands', String(countsCommands));
  process.env.SHOP_URI = uri.href;
  const load = createRequire(path.join(folder, 'index.js'));
  const [models, { client, db }, mongodb] = [load('./models'), load('./driver'), load('mongodb')];
  await Promise.all([models.connection.asPromise(), client.connect()]);
  let commands: string[] = [];
  for (const watched of [client, models.connection.getClient()]) {
    watched.on('commandStarted', ({ commandName }: { commandName: string }) => commands.push(commandName));
  }

  let variants = 0;
  /** The export of `route.js`, loaded from a folder of its own that shares the connections. */
  function loadRoute(files: Files) {
    const variant = path.join(folder, `variant-${variants++}`);
    const shared = {
      'models.js': `module.exports = require('../models');`,
      'driver.js': `module.exports = require('../driver');`,
    };
    writeFiles(variant, { ...files, ...shared });
    return load(path.join(variant, 'route.js'));
  }

  async function observe(run: () => Promise<unknown>, data: Record<string, object[]>, { reseed = true } = {}) {
    if (reseed) await store(db, data);
    commands = [];
    const outcome = await run().then(
      (result) => ({ result: JSON.stringify(result, (_, value) => (value === undefined ? 'undefined' : value)) }),
      (error) => ({ error: JSON.stringify([error.name, error.message, error.code, error.keyValue]) }),
    );
    const queries = commands.filter((name) => name !== 'getMore').length;
    const rows = reseed ? await Promise.all(Object.keys(data).map((name) => db.collection(name).find().toArray())) : [];
    // Ids made at run time differ from run to run.
    const behaviour = JSON.stringify({ outcome, rows }).replace(/\b(?!aaaaaa)[0-9a-f]{24}\b/g, 'new');
    return { behaviour, outcome, queries };
  }

  async function close() {
    await Promise.all([models.connection.close(), client.close()]);
    remove();
  }
  return { db, models, mongodb, loadRoute, observe, close };
}
