import { eitherStyle, isQuery, type Method, type Query, redirect, targetOf } from './mongoose-query';
import { quickExec, type ReadStandIn } from './quick-exec';
import type { Batch, Collection, Cursor } from './read';
import { copy, type Fields, isObjectId } from './values';

/** Returns the same Mongoose query, set to get its documents from `batch`. A test's stub comes back untouched. */
export function fromBatch<Q>(batch: Batch, query: Q): Q {
  if (!isQuery(query)) return query;
  const real = query.mongooseCollection;
  const standIn: StandIn = Object.create(readStandIns.get(real) ?? readStandIn(query, real as Fields & Collection));
  standIn.batch = batch;
  standIn.query = query;
  redirect(query, standIn);
  query.exec = quickExec;
  return query;
}

type StandIn = ReadStandIn & { batch: Batch; query: Query };

const readStandIns = new WeakMap<object, object>();

function readStandIn({ model }: Query, collection: Fields & Collection): object {
  const target = targetOf(model, collection);
  const standIn: StandIn = Object.create(collection);
  standIn.ask = function (this: StandIn, method, filter, options) {
    const { batch, query } = this;
    const send = async () => (collection[method] as Method)(filter, options);
    const run = method === 'find' ? async () => ((await send()) as Cursor).toArray() : send;
    const isCast = (hint: Fields) =>
      Object.keys(hint).every((name) => isObjectId(hint[name]) && isObjectId(filter[name]));
    const cast = (hint: Fields) => (isCast(hint) ? hint : query.cast(query.model, copy(hint)));
    return batch.answer({ collection, target, method, filter, options, run }, cast);
  };
  for (const method of ['find', 'findOne', 'countDocuments', 'count']) {
    standIn[method] = eitherStyle<StandIn>(async (self, filter = {}, options = {}) => {
      if (options.explain) return (collection[method] as Method)(filter, options);
      self.asked = { filter, options };
      const ask = () => self.ask(method, filter, options);
      return method === 'find' ? { toArray: eitherStyle(ask) } : ask();
    });
  }
  readStandIns.set(collection, standIn);
  return standIn;
}
