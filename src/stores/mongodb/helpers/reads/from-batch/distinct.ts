import { isDriverCollection, isStubbed, targetOfCollection } from '../../driver-collection';
import { eitherStyle, type Method, type Query } from '../../mongoose-query';
import { copy, type Fields, identityOf, isPlain } from '../../values';
import type { Batch, Cast, Collection, Read } from '../read';

type Source = Pick<Read, 'collection' | 'target'>;

/** Like `fromBatch`, for a query's `distinct`. */
export function distinctFromBatch<Q>(batch: Batch, query: Q): Q {
  const collection = (query as Query)?.mongooseCollection as (Fields & Collection) | undefined;
  if (!collection) return query;
  const cast = (filter: Fields) => (query as Query).cast((query as Query).model, copy(filter));
  const source = { collection, target: identityOf(collection) };
  const distinct = eitherStyle((_, ...args) => askDistinct(batch, source, cast, args));
  const standIn = Object.create(collection, { distinct: { value: distinct } });
  (query as Query).collection(((query as Query).mongooseCollection = standIn));
  return query;
}

/** Stands in for a collection of the driver, for one `distinct`. A test's stub still runs. */
export function collectionDistinctFromBatch<C>(batch: Batch, given: C): C {
  if (!isDriverCollection(given) || isStubbed(given, 'distinct')) return given;
  const source = { collection: given as typeof given & Collection, target: targetOfCollection(given) };
  return { distinct: (...args: Fields[]) => askDistinct(batch, source, copy, args) } as C;
}

async function askDistinct(batch: Batch, source: Source, cast: Cast, args: Fields[]): Promise<unknown> {
  const [field, filter, options = {}] = args;
  const send = async () =>
    (await (source.collection as Collection & Record<string, Method>).distinct?.(...args)) as unknown[];
  if (!isPlain(filter) || options.collation) return send();
  const stages = [
    { $unwind: { path: `$${field}`, preserveNullAndEmptyArrays: true } },
    { $group: { _id: `$${field}` } },
    { $sort: { _id: 1 } },
  ];
  const run = async () => (await send()).map((_id) => ({ _id }));
  const read = { ...source, method: 'aggregate', filter, options: { ...options, stages }, run };
  const values = ((await batch.answer(read, cast)) as Fields[]).map(({ _id }) => _id);
  // An index decides whether a missing field counts as null, and a list in a list sorts in its own way.
  return values.some((value) => value == null || Array.isArray(value)) ? send() : values;
}
