import type { Activity, Run } from '../activity';
import { filterOf, isSql } from '../templates';
import { djangoReadAdvice } from './django-advice';

const DJANGO_WRITES: Record<string, string> = {
  INSERT: 'Collect the objects in the loop, and save them with one `bulk_create(objects)`.',
  UPDATE:
    'Change the objects in the loop, and save them with one `bulk_update(objects, fields)`, or use the queryset’s `update()`.',
  DELETE: 'Collect the keys in the loop, and delete them with one `filter(pk__in=keys).delete()`.',
};

/** What to do about a loop that spans show, in the terms of its datastore and framework. */
export function adviceOnLoop(run: Run, activity: Activity): string | undefined {
  if (!activity.origin) return undefined;
  const isDjangoOrm = activity.origin.isDjango && isSql(run.shape);
  if (run.shape.access === 'read') return isDjangoOrm ? djangoReadAdvice(run, activity) : readAdvice(run, activity);
  const inDjango = isDjangoOrm && DJANGO_WRITES[run.shape.command];
  return inDjango
    ? `${inDjango} That skips each object’s own \`save()\` and \`delete()\`.`
    : writeAdvice(run, activity);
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
