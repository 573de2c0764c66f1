import { STORE_ANALYSES } from '../stores/for-analysis';
import { fetchKeys, sendWrites } from './advice-words';
import type { Activity, Run } from './evidence/activity';
import { filterOf, isSql } from './evidence/templates';

/** What to do about a loop, in the terms of its datastore and framework. Spans of any datastore get some advice. */
export function adviceOnLoop(run: Run, activity: Activity): string | undefined {
  const own = STORE_ANALYSES.map((store) => store.adviceOn?.(run, activity)).find(Boolean);
  if (own || !(activity.origin || run.site.language)) return own;
  return run.shape.access === 'read' ? readAdvice(run) : writeAdvice(run);
}

function readAdvice({ shape }: Run): string {
  const [key = 'key'] = Object.keys(filterOf(shape));
  if (shape.system === 'redis') return fetchKeys(shape.command === 'GET' ? 'with one `MGET`' : 'in one pipeline');
  if (isSql(shape))
    return `${fetchKeys(`with one \`WHERE ${key} IN (…)\``)} Or join ${shape.collection || 'the table'} to the query that gives the rows.`;
  return fetchKeys(shape.command === 'RunQuery' ? 'with one query that has an `IN` filter' : 'in one batched look-up');
}

function writeAdvice({ shape }: Run): string {
  if (isSql(shape)) return sendWrites('as one statement for many rows');
  return sendWrites(shape.system === 'redis' ? 'in one pipeline' : 'in one batch');
}
