import { type Fields, isKey, isObjectId, textOf } from '../values';
import type { Answer, Read } from './read';

export async function fetchById({ collection, method, filter, options }: Read, filters: Fields[]): Promise<Answer[]> {
  if (!method.startsWith('find') || options.skip || options.collation) return [];
  const ids = filters.map(({ _id }) => _id);
  const { _id: isIdShown = true, ...others } = (options.projection ?? {}) as Fields;
  const whole = { ...options, projection: isIdShown ? options.projection : others, limit: 0, batchSize: 1e6 };
  const cursor = await collection.find({ ...filter, _id: { $in: ids.filter(isKey) } }, whole);
  const found = new Map((await cursor.toArray()).map((row): [string, [Fields]] => [textOf(row._id), [row]]));
  if (!isIdShown) for (const [row] of found.values()) delete row._id;
  // Other ids may match as decimals, or by a collation.
  return ids.map((id) => found.get(textOf(id)) ?? (id === null || isObjectId(id) ? [] : undefined));
}
