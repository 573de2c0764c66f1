import type { Activity, Run } from '../activity';
import { filterOf, isSql } from '../templates';
import { djangoAdvice } from './django/advice';

/** What to do about a loop that spans show, in the terms of its datastore and framework. */
export function adviceOnLoop(run: Run, activity: Activity): string | undefined {
  if (!activity.origin) return undefined;
  const inDjango = activity.origin.isDjango && isSql(run.shape) ? djangoAdvice(run, activity) : undefined;
  return inDjango ?? (run.shape.access === 'read' ? readAdvice(run, activity) : writeAdvice(run, activity));
}

function readAdvice({ shape }: Run, { origin }: Activity): string {
  const [key = shape.system === 'mongodb' ? '_id' : 'key'] = Object.keys(filterOf(shape));
  const sentence = (how: string): string =>
    `Collect the keys before the loop, fetch them ${how}, and look each one up in the result.`;
  if (shape.system === 'mongodb') {
    const filter = origin?.language === 'python' ? `{"${key}": {"$in": keys}}` : `{ "${key}": { $in: keys } }`;
    return sentence(`with one \`${shape.collection}.find(${filter})\``);
  }
  if (shape.system === 'redis') return sentence(shape.command === 'GET' ? 'with one `MGET`' : 'in one pipeline');
  if (isSql(shape))
    return `${sentence(`with one \`WHERE ${key} IN (…)\``)} Or join ${shape.collection || 'the table'} to the query that gives the rows.`;
  return sentence(shape.command === 'RunQuery' ? 'with one query that has an `IN` filter' : 'in one batched look-up');
}

function writeAdvice({ shape }: Run, { origin }: Activity): string {
  const ways: Record<string, string> = {
    mongodb: origin?.language === 'python' ? 'with one `bulk_write`' : 'as one bulk write',
    redis: 'in one pipeline',
  };
  const way = isSql(shape) ? 'as one statement for many rows' : (ways[shape.system] ?? 'in one batch');
  return `Collect the writes in the loop, and send them ${way}.`;
}
