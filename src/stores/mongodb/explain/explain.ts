import { BSON, MongoClient, MongoServerError } from 'mongodb';
import { InputError } from '../../../platform/input-error';
import type { RoundTripRecord, ShapeRecord } from '../../../recording/records';
import type { QueryPlan } from '../../../report/view/query-plan';
import { indexesFor, type IndexKeys } from './indexes';
import { type Query, queryOf } from './query';

interface Stage {
  stage: string;
  indexName?: string;
  keyPattern?: IndexKeys;
  isUnique?: boolean;
  filter?: object;
  inputStage?: Stage;
  inputStages?: Stage[];
  /** Newer servers wrap the plan, and a sharded one gives one for each shard. */
  queryPlan?: Stage;
  shards?: { winningPlan: Stage }[];
}

const CONNECT_WITHIN_MS = 5000;
const ANSWER_WITHIN_MS = 15_000;

/** Asks the query planner, which does not run the query. */
export async function explain(uri: string, shape: ShapeRecord, roundTrip: RoundTripRecord): Promise<QueryPlan> {
  const query = queryOf(shape, roundTrip);
  let client: MongoClient | undefined;
  try {
    const limits = { serverSelectionTimeoutMS: CONNECT_WITHIN_MS, socketTimeoutMS: ANSWER_WITHIN_MS };
    client = new MongoClient(uri, { ...limits, appName: 'Roundtrip', maxPoolSize: 1 });
    const find = { find: shape.collection, ...(BSON.EJSON.parse(JSON.stringify(query.find)) as object) };
    const reply = await client.db(shape.database).command({ explain: find, verbosity: 'queryPlanner' });
    return planOf((reply.queryPlanner as { winningPlan: Stage }).winningPlan, query, shape);
  } catch (error) {
    // The driver can quote the connection string, password and all.
    const cause = (error as Error).message.replaceAll(uri, 'the connection string').replace(/\.$/, '');
    const isRefusal = error instanceof MongoServerError && error.codeName !== 'AuthenticationFailed';
    throw new InputError(
      isRefusal
        ? `The database did not explain the query: ${cause}.`
        : `Cannot reach the database: ${cause}. "Roundtrip: Set Database Connection" changes the connection.`,
    );
  } finally {
    await client?.close();
  }
}

function planOf(root: Stage, { find, notes }: Query, { database, collection }: ShapeRecord): QueryPlan {
  const all = stagesOf(root, 0);
  const has = (name: RegExp): boolean => all.some(({ stage }) => name.test(stage));
  const used = all.filter(({ indexName }) => indexName);
  const names = [...new Set(used.map(({ indexName }) => indexName))].join(' and ') || '_id_';
  const discards =
    all.some(({ stage, filter }) => stage === 'FETCH' && filter) && !used.some(({ isUnique }) => isUnique);
  const [scans, sorts] = [has(/^COLLSCAN$/), has(/^SORT$/)];
  const sentences = [
    has(/^EOF$/)
      ? `It reads nothing: ${database}.${collection} does not exist on this connection, or the filter cannot match.`
      : scans
        ? `It scans ${database}.${collection} without an index.`
        : `It uses the index ${names}.`,
    discards && 'It fetches documents to test the rest of the filter.',
    sorts && 'It sorts in memory.',
    ...notes,
  ];
  const isThere = (keys: IndexKeys): boolean =>
    used.some(({ keyPattern }) => `${Object.keys(keyPattern ?? {})},`.startsWith(`${Object.keys(keys)},`));
  const isById = Object.hasOwn(find.filter, '_id') && !scans;
  const missing = (scans || sorts || discards) && !isById ? indexesFor(find).filter((keys) => !isThere(keys)) : [];
  const options = find.collation ? `, ${JSON.stringify({ collation: find.collation })}` : '';
  return {
    summary: sentences.filter(Boolean).join(' '),
    stages: all.map(({ stage, depth, keyPattern }) =>
      `${'  '.repeat(depth)}${stage} ${JSON.stringify(keyPattern) ?? ''}`.trimEnd(),
    ),
    missingIndexes: missing.map(
      (keys) => `db.getCollection(${JSON.stringify(collection)}).createIndex(${JSON.stringify(keys)}${options})`,
    ),
  };
}

function stagesOf(stage: Stage, depth: number): (Stage & { depth: number })[] {
  if (stage.queryPlan) return stagesOf(stage.queryPlan, depth);
  const inputs = [
    stage.inputStage ?? [],
    stage.inputStages ?? [],
    stage.shards?.map((shard) => shard.winningPlan) ?? [],
  ];
  return [{ ...stage, depth }, ...inputs.flat().flatMap((input) => stagesOf(input, depth + 1))];
}
