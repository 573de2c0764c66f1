import type { Fields } from '../values';
import type { Embed } from './declaration';
import { type EmbedDatabase, LATEST } from './driver';
import { refreshCopies } from './upkeep/copies';
import { whyUnfit } from './upkeep/fitness';
import { driftStages } from './upkeep/pipeline';

interface MigrationDriver {
  MongoClient: { connect(uri: string): Promise<{ db(name?: string): unknown; close(): Promise<unknown> }> };
}

type Declared = { byName: Record<string, Embed> };

export async function migrateEmbeds(driver: MigrationDriver, { byName }: Declared, dbName?: string): Promise<void> {
  const [step = '', ...names] = process.argv.slice(2);
  const { MONGODB_URI: uri = '', MONGODB_DB: name = dbName ?? /\/\/[^/]+\/([^?]+)/.exec(uri)?.[1] } = process.env;
  let client;
  try {
    if (!/^(up|check|down)$/.test(step) || !names.every((one) => one in byName))
      throw new Error(`Give up, check or down, and any of: ${Object.keys(byName).join(', ')}.`);
    if (!uri || !name) throw new Error(`Set MONGODB_${uri ? 'DB' : 'URI'} to the app's database.`);
    client = await driver.MongoClient.connect(uri);
    const db = client.db(name) as EmbedDatabase;
    for (const embed of names.length > 0 ? names.map((one) => byName[one] as Embed) : Object.values(byName)) {
      const [parents] = await db.listCollections({ name: embed.into }).toArray();
      if (!parents) throw new Error(`There are no ${embed.into} in ${name}. Is MONGODB_DB right?`);
      console.log(`${embed.name}: ${await (step === 'down' ? removeCopies : checkCopies)(db, embed, step === 'up')}`);
    }
  } catch (error) {
    console.error((error as Error).message);
    process.exitCode = 2;
  }
  await client?.close();
}

async function checkCopies(db: EmbedDatabase, embed: Embed, repairs: boolean): Promise<string> {
  const { name, into, field } = embed;
  const [parents, stages, obstacle] = [db.collection(into), driftStages(embed), await whyUnfit(db, embed)];
  if (obstacle) throw new Error(`${name} cannot be kept: ${obstacle}.`);
  if (repairs) await parents.createIndex({ [`${field}.keys`]: 1 }, { name: field, sparse: true });
  async function untrueOf(filter: Fields) {
    if (repairs) await refreshCopies(db, [embed], { filter, stages });
    return parents.aggregate([{ $match: filter }, ...stages, { $project: { _id: 1 } }], LATEST).toArray();
  }
  let untrue = await untrueOf({});
  // A write under way looks like drift for a moment.
  for (let look = 0; look < 4 && untrue[0] && untrue.length < 1e5; look++) {
    await new Promise((resolve) => setTimeout(resolve, 50));
    untrue = await untrueOf({ _id: { $in: untrue.map(({ _id }) => _id) } });
  }
  const all = `${await parents.countDocuments()} ${into}`;
  if (untrue.length === 0) return `the copies in all ${all} are true.`;
  process.exitCode = 1;
  return `${untrue.length} of ${all} have a missing or untrue copy, such as ${untrue[0]?._id}. "up" repairs them.`;
}

async function removeCopies(db: EmbedDatabase, { into, field }: Embed): Promise<string> {
  const [parents, holding] = [db.collection(into), { [`${field}.keys`]: { $type: 'array' } }];
  const { matchedCount } = await parents.updateMany(holding, { $unset: { [field]: 1 } });
  if ((await parents.indexes()).some(({ name }) => name === field)) await parents.dropIndex(field);
  return `removed the copy from ${matchedCount} ${into}.`;
}
