import { eitherStyle, type Model } from '../../mongoose-query';
import { copy, type Fields, identityOf, isPlain } from '../../values';
import type { Batch, Collection } from '../read';

/** Like `fromBatch`, for an aggregation that starts with `$match`. */
export function aggregateFromBatch<A>(batch: Batch, aggregation: A): A {
  const real = aggregation as { pipeline?: unknown; model(model?: Model): Model | undefined } | undefined;
  const model = real?.pipeline ? real.model() : undefined;
  if (!model?.db) return aggregation;
  const collection = model.collection as Fields & Collection;
  const aggregate = eitherStyle(async (_, pipeline, options = {}) => {
    const [first, ...stages] = pipeline as Fields & Fields[];
    const send = () => collection.aggregate(pipeline as Fields & Fields[], options);
    if (!isPlain(first?.$match)) return send();
    const run = async () => (await send()).toArray();
    const read = { collection, method: 'aggregate', filter: first.$match, options: { ...options, stages }, run };
    return { toArray: eitherStyle(() => batch.answer({ ...read, target: identityOf(collection) }, copy)) };
  });
  const standIn = Object.create(collection, { aggregate: { value: aggregate } });
  real?.model(Object.create(model, { collection: { value: standIn } }));
  return aggregation;
}
