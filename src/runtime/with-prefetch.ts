import type { Prefetch } from './prefetch';
import type { Batch, Cast, Read } from './read';
import { loans } from './shared-batch';

/**
 * Stands in for a function, or for an object whose method is about to be called. During that call, at any depth,
 * `sharedBatch()` is `batch`. The function's other callers are not affected.
 */
export function withPrefetch<T extends object>(batch: Batch, target: T): T {
  const lending = (callee: unknown, self: unknown, args: unknown[]): unknown => {
    const loan: { batch?: Batch } = { batch };
    const result: unknown = loans.run(loan, () => Reflect.apply(callee as () => unknown, self, args));
    // Work that outlives the call must read afresh.
    const endLoan = () => void (loan.batch = undefined);
    return result instanceof Promise ? result.finally(endLoan) : (endLoan(), result);
  };
  // A blank target, since a proxy may not alter what it gets from a frozen one.
  return new Proxy((() => undefined) as T, {
    apply: (_, self, args) => lending(target, self, args),
    get:
      (_, name) =>
      (...args: unknown[]) =>
        lending(Reflect.get(target, name), target, args),
  });
}

/** Several prefetches as one. Each query goes to the one that foresaw it. */
export function anyOf(first: Prefetch, ...others: Prefetch[]): Batch {
  const choose = (read: Read, cast: Cast) => [first, ...others].find((batch) => batch.foresees(read, cast)) ?? first;
  return { choose, answer: (read, cast) => choose(read, cast).answer(read, cast) };
}
