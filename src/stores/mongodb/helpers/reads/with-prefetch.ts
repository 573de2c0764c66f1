import type { Method } from '../mongoose-query';
import { loans } from './loans';
import type { Prefetch } from './prefetch';
import type { Batch, Cast, Read } from './read';

/** Lends `batch` to one call, at any depth. */
export function withPrefetch<T extends object>(batch: Batch, target: T): T {
  const apply = (_: unknown, self: unknown, args: unknown[]): unknown => {
    const loan: { batch?: Batch } = { batch };
    const result = loans.run(loan, () => (target as Method).apply(self, args));
    const end = () => delete loan.batch;
    return result instanceof Promise ? result.finally(end) : (end(), result);
  };
  return new Proxy<T>(apply as T, { apply, get: (_, key) => withPrefetch(batch, Object(target)[key].bind(target)) });
}

/** Several prefetches as one. Each query goes to the one that foresaw it. */
export function anyOf(first: Prefetch, ...others: Prefetch[]): Batch {
  const choose = (read: Read, cast: Cast) => [first, ...others].find((batch) => batch.foresees(read, cast)) ?? first;
  return { choose, answer: (read, cast) => choose(read, cast).answer(read, cast) };
}
