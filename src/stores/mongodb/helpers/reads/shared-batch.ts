import { setImmediate } from 'node:timers';
import { copy, type Fields, textOf } from '../values';
import { fetchAny } from './fetch-any';
import { fetchById } from './fetch-by-id';
import { loans } from './loans';
import {
  type Answer,
  type Batch,
  CHUNK_SIZE,
  type Fetch,
  isBatchable,
  kindOf,
  type Read,
  resultOf,
  tryFetch,
} from './read';

/** Like queries of one tick share a round trip, unless a caller lends its prefetch. Nothing is kept afterwards. */
export function sharedBatch(): Batch {
  return loans.getStore()?.batch ?? { answer: (read) => inThisTick(read, Object.keys(read.filter), fetchAny) };
}

/** Look-ups by id of one tick share a round trip, unless a caller lends its prefetch. Nothing is kept afterwards. */
export function sharedById(): Batch {
  return loans.getStore()?.batch ?? { answer: (read) => inThisTick(read, { ...read.filter, _id: 0 }, fetchById) };
}

const openGroups = new Map<string, { filters: Fields[]; answers: Promise<Answer[]> }>();
async function inThisTick(read: Read, common: unknown, fetch: Fetch): Promise<unknown> {
  if (!isBatchable(read)) return read.run();
  const name = kindOf(read) + textOf(common);
  let group = openGroups.get(name);
  if (!group || group.filters.length === CHUNK_SIZE) {
    const filters: Fields[] = [];
    const answers = new Promise((resolve) => setImmediate(resolve)).then(() => {
      openGroups.delete(name);
      return filters.length > 1 ? tryFetch(fetch, read, filters) : [];
    });
    openGroups.set(name, (group = { filters, answers }));
  }
  const at = group.filters.push(copy(read.filter)) - 1;
  return resultOf(read, (await group.answers)[at]);
}
