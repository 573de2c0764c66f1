import { batchesOf, driftOf, type EmbedDatabase, freshRead, refreshParents, type Upkeep } from './embed-copies';
import type { Embed } from './embed-declaration';
import { indexOfEmbed } from './embed-mongoose';
import { embedNamed } from './embed-set';
import type { Fields } from './values';

interface MigrationDriver {
  MongoClient: { connect(uri: string): Promise<{ db(): unknown; close(): Promise<unknown> }> };
}

type Progress = (seen: number) => void;

/** Runs `up`, `check` or `down` from the command line, for the embeds that are named after it, or for all. */
export async function migrateEmbeds(driver: MigrationDriver, embeds: { byName: Record<string, Embed> }): Promise<void> {
  const [step = '', ...names] = process.argv.slice(2);
  const all = Object.values(embeds.byName);
  try {
    const run =
      step === 'up' ? fillCopies : step === 'check' ? checkCopies : step === 'down' ? removeCopies : undefined;
    if (!run) throw new Error(`Give up, check or down, and then the embeds if not all of them are meant.`);
    const chosen = names.length > 0 ? names.map((name) => embedNamed(all, name)) : all;
    if (!process.env.MONGODB_URI) throw new Error('Set MONGODB_URI to the address of the database.');
    const client = await driver.MongoClient.connect(process.env.MONGODB_URI);
    try {
      for (const embed of chosen) {
        const upkeep = { embed, db: client.db() as EmbedDatabase };
        const total = await upkeep.db.collection(embed.into).estimatedDocumentCount();
        console.log(`${embed.name}: ${await run(upkeep, progressOf(embed, total))}`);
      }
    } finally {
      await client.close();
    }
  } catch (error) {
    console.error(error instanceof Error ? error.message : error);
    process.exitCode = 2;
  }
}

/** It writes only the copies that are missing or untrue, so a second run goes on where the first one stopped. */
async function fillCopies(upkeep: Upkeep, progress: Progress): Promise<string> {
  const { embed, db } = upkeep;
  await db.collection(embed.into).createIndex(...indexOfEmbed(embed));
  let [total, filled] = [0, 0];
  for await (const { seen, drifted } of driftOf(upkeep)) {
    await refreshParents(upkeep, drifted);
    filled += drifted.length;
    progress((total += seen));
  }
  return `filled ${filled} of ${total} ${embed.into}.`;
}

async function checkCopies(upkeep: Upkeep, progress: Progress): Promise<string> {
  let [total, untrue, example] = [0, 0, ''];
  for await (const { seen, drifted } of driftOf(upkeep)) {
    const lasting = await lastingDrift(upkeep, drifted);
    example ||= lasting.map(({ _id }) => String(_id))[0] ?? '';
    untrue += lasting.length;
    progress((total += seen));
  }
  if (untrue === 0) return `the copies in all ${total} ${upkeep.embed.into} are true.`;
  process.exitCode = 1;
  return `${untrue} of ${total} ${upkeep.embed.into} have a missing or untrue copy, such as ${example}. "up" repairs them.`;
}

/** A write that is under way looks like drift for a moment. */
async function lastingDrift(upkeep: Upkeep, suspects: Fields[]): Promise<Fields[]> {
  let lasting = suspects;
  for (let look = 0; look < 2 && lasting.length > 0; look++) {
    await new Promise((resolve) => setTimeout(resolve, 25));
    const filter = { _id: { $in: lasting.map(({ _id }) => _id) } };
    lasting = [];
    for await (const { drifted } of driftOf(upkeep, filter)) lasting.push(...drifted);
  }
  return lasting;
}

/** The server's codes for a collection and for an index that do not exist. */
const ALREADY_GONE: unknown[] = [26, 27];

async function removeCopies({ embed, db }: Upkeep, progress: Progress): Promise<string> {
  const parents = db.collection(embed.into);
  const holders = parents.find({ [embed.field]: { $exists: true } }, { ...freshRead(undefined, []), sort: { _id: 1 } });
  let total = 0;
  for await (const batch of batchesOf(holders)) {
    await parents.updateMany({ _id: { $in: batch.map(({ _id }) => _id) } }, { $unset: { [embed.field]: 1 } }, {});
    progress((total += batch.length));
  }
  await parents.dropIndex(indexOfEmbed(embed)[1].name).catch((error: Fields) => {
    if (!ALREADY_GONE.includes(error.code)) throw error;
  });
  return `removed the copy from ${total} ${embed.into}.`;
}

/** A line for each twentieth of the way, once there are enough documents to wait for. */
function progressOf({ name, into }: Embed, total: number): Progress {
  const stride = Math.max(total / 20, 1000);
  let next = stride;
  return (seen) => {
    if (seen < next) return;
    next = seen + stride;
    console.error(`${name}: ${seen} of about ${total} ${into}`);
  };
}
