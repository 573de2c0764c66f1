import { fetchByKey } from './fetch-by-key';
import { type Answer, inherited, isInTransaction, type Read } from './read';
import type { Fields } from './values';

/** Answers by key what it can. The server runs the other queries one after another, in one round trip. */
export async function fetchAny(read: Read, filters: Fields[]): Promise<Answer[]> {
  const answers = await fetchByKey(read, filters);
  const open = [...filters.keys()].filter((at) => answers[at] === undefined);
  // A transaction does not allow `$unionWith`.
  if (open.length < 2 || isInTransaction(read.options)) return answers;

  const coll = read.collection.collectionName;
  const stages = stagesOf(read);
  const pipelineOf = (at: number) => [{ $match: filters[at] }, ...stages, { $replaceWith: { at, found: '$$ROOT' } }];
  const pipeline = unionOf(coll, open.map(pipelineOf));
  const rows = await (await read.collection.aggregate(pipeline, inherited(read.options))).toArray();

  const found = new Map<unknown, Fields[]>(open.map((at) => [at, []]));
  for (const row of rows) found.get(row.at)?.push(row.found as Fields);
  for (const at of open) {
    answers[at] = read.method.startsWith('count') ? Number(found.get(at)?.[0]?.count ?? 0) : found.get(at);
  }
  return answers;
}

/** Nested ten at a time, since a server limits the stages of one pipeline, and some to far less than 1,000. */
function unionOf(coll: string, pipelines: Fields[][]): Fields[] {
  const joined: Fields[][] = [];
  for (let at = 0; at < pipelines.length; at += 10) {
    const [first = [], ...others] = pipelines.slice(at, at + 10);
    joined.push([...first, ...others.map((pipeline) => ({ $unionWith: { coll, pipeline } }))]);
  }
  return joined.length > 1 ? unionOf(coll, joined) : joined.flat();
}

function stagesOf({ method, options }: Read): Fields[] {
  if (method === 'aggregate') return options.stages as Fields[];
  const directions: Fields = { asc: 1, ascending: 1, desc: -1, descending: -1 };
  const sort = Object.entries(options.sort ?? {}).map(([path, order]) => [path, directions[`${order}`] ?? order]);
  const limit = method === 'findOne' ? 1 : options.limit;
  const stages: Fields[] = [];
  if (sort.length > 0) stages.push({ $sort: Object.fromEntries(sort) });
  if (options.skip) stages.push({ $skip: options.skip });
  if (limit) stages.push({ $limit: limit });
  if (method.startsWith('count')) stages.push({ $count: 'count' });
  else if (Object.keys(options.projection ?? {}).length > 0) stages.push({ $project: options.projection });
  return stages;
}
