import { BSON, type Db, MongoClient, MongoServerError } from 'mongodb';
import { InputError } from '../../../platform/input-error';
import type { RoundTripRecord, ShapeRecord } from '../../../recording/records';
import type { QueryPlan } from '../../../report/view/query-plan';
import { describePlan, type Join } from './describe';
import { type Fields, fieldsOf, type Query, queryOf } from './query';
import { plannedIn } from './reply';

const CONNECT_WITHIN_MS = 5000;
const ANSWER_WITHIN_MS = 15_000;

/** Asks the query planner, which does not run the query. An error that another connection might mend has a `cause`. */
export async function explain(uri: string, shape: ShapeRecord, roundTrip: RoundTripRecord): Promise<QueryPlan> {
  const query = queryOf(shape, roundTrip);
  let client: MongoClient | undefined;
  let reply: Fields;
  let joins: Join[];
  try {
    const limits = { serverSelectionTimeoutMS: CONNECT_WITHIN_MS, socketTimeoutMS: ANSWER_WITHIN_MS };
    client = new MongoClient(uri, { ...limits, appName: 'Roundtrip', maxPoolSize: 1 });
    reply = await ask(client.db(shape.database), shape, query);
    joins = await scanningJoins(client.db(shape.database), query);
  } catch (error) {
    // The driver can quote the connection string, password and all.
    const cause = (error as Error).message.replaceAll(uri, 'the connection string').replace(/\.$/, '');
    if (isRefusal(error)) throw new InputError(`The database did not explain the query: ${cause}.`);
    throw new InputError(`Cannot reach the database: ${cause}.`, { cause: 'connection' });
  } finally {
    await client?.close();
  }
  const planned = plannedIn(reply);
  if (!planned)
    throw new InputError('The database gave no plan, since this pipeline does not start by reading a collection.');
  return describePlan(planned, joins, query, shape);
}

/** A later stage may need what the recording does not hold, such as a variable of `let`. The opening ones still tell much. */
async function ask(db: Db, { command, collection }: ShapeRecord, { sent, find, notes }: Query): Promise<Fields> {
  const opening = { find: collection, ...find };
  try {
    return await planOf(db, sent ?? opening);
  } catch (error) {
    if (command !== 'aggregate' || !isRefusal(error) || Object.keys(find.filter).length === 0) throw error;
    notes.push(
      'The database refused the pipeline as it was recorded, so this is the plan of its opening $match and $sort.',
    );
    return planOf(db, opening);
  }
}

/** The plan of a pipeline seldom says how a `$lookup` finds its documents, so each is asked about as the look-up that it is. */
async function scanningJoins(db: Db, { sent, find }: Query): Promise<Join[]> {
  const joins: Join[] = [];
  for (const stage of [sent?.pipeline ?? []].flat()) {
    const { from, foreignField } = fieldsOf(fieldsOf(stage).$lookup);
    if (typeof from !== 'string' || typeof foreignField !== 'string') continue;
    const lookUp = { find: from, filter: { [foreignField]: '' }, collation: find.collation };
    const planned = plannedIn(await planOf(db, lookUp).catch(() => ({})));
    const namespace = `${db.databaseName}.${from}`;
    if (planned?.namespace === namespace && planned.stages.some((one) => one.stage === 'COLLSCAN'))
      joins.push({ namespace, field: foreignField });
  }
  return joins;
}

function planOf(db: Db, fields: Fields): Promise<Fields> {
  return db.command({ explain: BSON.EJSON.parse(JSON.stringify(fields)) as Fields, verbosity: 'queryPlanner' });
}

function isRefusal(error: unknown): boolean {
  return (
    (error instanceof MongoServerError && error.codeName !== 'AuthenticationFailed') ||
    BSON.BSONError.isBSONError(error)
  );
}
