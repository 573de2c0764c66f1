import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate } from 'node:timers';
import { fetchAny } from './fetch-any';
import { type Answer, type Batch, CHUNK_SIZE, differOnlyIn, isBatchable, type Read, resultOf, tryFetch } from './read';
import type { Fields } from './values';

/**
 * For a query that has no loop around it. Like queries made in the same tick share a round trip, a lone one runs as
 * it always did, and nothing is kept afterwards. Under `withPrefetch`, the caller's prefetch answers instead.
 */
export function sharedBatch(): Batch {
  return loans.getStore()?.batch ?? sameTick;
}

type Loans = AsyncLocalStorage<{ batch?: Batch }>;

/** Global, since a project can have several copies of this file, as in each package of a monorepo. */
export const loans = ((globalThis as Record<symbol, Loans>)[Symbol.for('roundtrip.loans.1')] ??=
  new AsyncLocalStorage());

const sameTick: Batch = {
  async answer(read: Read): Promise<unknown> {
    if (!isBatchable(read)) return read.run();
    const { filters, answers } = openGroupOf(read);
    const at = filters.push(read.filter) - 1;
    return resultOf(read, (await answers)[at]);
  },
};

interface Group {
  read: Read;
  filters: Fields[];
  answers: Promise<Answer[]>;
}

let openGroups: Group[] = [];

function openGroupOf(read: Read): Group {
  const fields = new Set(Object.keys(read.filter));
  const open = openGroups.find((group) => differOnlyIn(fields, group.read, read));
  if (open) return open;

  const filters: Fields[] = [];
  const answers = new Promise((resolve) => setImmediate(resolve)).then(async () => {
    openGroups = openGroups.filter((other) => other !== group);
    const all: Answer[] = [];
    for (let start = 0; filters.length > 1 && start < filters.length; start += CHUNK_SIZE) {
      const chunk = await tryFetch(read, fetchAny(read, filters.slice(start, start + CHUNK_SIZE)));
      chunk?.forEach((answer, at) => (all[start + at] = answer));
    }
    return all;
  });
  const group = { read, filters, answers };
  openGroups.push(group);
  return group;
}
