import { fetchKeys, sendWrites } from '../../../analysis/advice-words';
import type { Activity, Run } from '../../../analysis/evidence/activity';
import { filterOf } from '../../../analysis/evidence/templates';

/** A recorded loop has its fixes, so only spans get advice, and a loop that is not the user's own. */
export function mongodbAdvice({ site, shape }: Run, { origin }: Activity): string | undefined {
  if (shape.system !== 'mongodb') return undefined;
  if (!origin && !site.language) {
    return shape.operation === 'populate' && site.query?.built.getText().includes('perDocumentLimit')
      ? 'The loop is inside Mongoose: `perDocumentLimit` makes `populate` send one query per document. Leave it out and cut each list in the app, or use a `$lookup` with a `$limit`.'
      : undefined;
  }
  const isPython = (origin ?? site).language === 'python';
  if (shape.access !== 'read') return sendWrites(isPython ? 'with one `bulk_write`' : 'as one bulk write');
  const [key = '_id'] = Object.keys(filterOf(shape));
  const filter = isPython ? `{"${key}": {"$in": keys}}` : `{ "${key}": { $in: keys } }`;
  return fetchKeys(`with one \`${shape.collection}.find(${filter})\``);
}
