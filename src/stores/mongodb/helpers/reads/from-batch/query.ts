import { eitherStyle, type Method, type Query } from '../../mongoose-query';
import { copy, type Fields, identityOf } from '../../values';
import type { Batch, Collection, Cursor } from '../read';

/** Mongoose runs the query, but its call to the driver goes to `batch`. */
export function fromBatch<Q>(batch: Batch, query: Q): Q {
  const collection = (query as Query)?.mongooseCollection as (Fields & Collection) | undefined;
  if (!collection) return query;
  const cast = (filter: Fields) => (query as Query).cast((query as Query).model, copy(filter));
  const [standIn, target]: [Fields, string] = [Object.create(collection), identityOf(collection)];
  for (const method of ['find', 'findOne', 'countDocuments', 'count']) {
    standIn[method] = eitherStyle(async (_, filter = {}, options = {}) => {
      const send = async () => (collection[method] as Method)(filter, options);
      const run = method === 'find' ? async () => ((await send()) as Cursor).toArray() : send;
      const ask = () => batch.answer({ collection, target, method, filter, options, run }, cast);
      return options.explain ? send() : method === 'find' ? { toArray: eitherStyle(ask) } : ask();
    });
  }
  (query as Query).collection(((query as Query).mongooseCollection = standIn));
  return query;
}
