import type { Fields } from '../values';
import { fetchByKey } from './fetch-by-key';
import { type Answer, isInTransaction, type Read } from './read';

/** What no `$in` can answer, the server runs query by query. */
export async function fetchAny(read: Read, filters: Fields[]): Promise<Answer[]> {
  const { collection, method, options } = read;
  const answers = await fetchByKey(read, filters);
  const open = [...filters.keys()].filter((at) => answers[at] === undefined);
  // Transactions forbid `$unionWith`.
  if (open.length < 2 || isInTransaction(options)) return answers;
  const stages = (options.stages as Fields[] | undefined) ?? stagesOf(read);
  const pipelines = open.map((at) => [{ $match: filters[at] }, ...stages, { $replaceWith: { at, found: '$$ROOT' } }]);
  const union = unionOf(collection.collectionName, pipelines);
  const cursor = await collection.aggregate(union, { ...options, batchSize: 1e6 });
  const found = filters.map((): Fields[] => []);
  for (const row of await cursor.toArray()) found[row.at as number]?.push(row.found as Fields);
  for (const at of open)
    answers[at] = method.startsWith('count') ? ((found[at]?.[0]?.count ?? 0) as number) : found[at];
  return answers;
}

/** Nested, since servers limit a pipeline's stages. */
function unionOf(coll: string, pipelines: Fields[][]): Fields[] {
  const joined: Fields[][] = [];
  for (let at = 0; at < pipelines.length; at += 10) {
    const [first = [], ...others] = pipelines.slice(at, at + 10);
    joined.push([...first, ...others.map((pipeline) => ({ $unionWith: { coll, pipeline } }))]);
  }
  return joined.length > 1 ? unionOf(coll, joined) : joined.flat();
}

function stagesOf({ method, options: { sort, skip, limit, projection } }: Read): Fields[] {
  const directions: Fields = { asc: 1, ascending: 1, desc: -1, descending: -1 };
  const order = Object.entries(sort ?? {}).map(([path, way]) => [path, directions[`${way}`] ?? way]);
  return [
    order.length > 0 && { $sort: Object.fromEntries(order) },
    skip && { $skip: skip },
    method === 'findOne' ? { $limit: 1 } : limit && { $limit: limit },
    method.startsWith('count') ? { $count: 'count' } : Object.keys(projection ?? {})[0] && { $project: projection },
  ].filter(Boolean) as Fields[];
}
