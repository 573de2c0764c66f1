import { AsyncLocalStorage } from 'node:async_hooks';
import type { Method } from '../mongoose-query';
import type { Fields } from '../values';
import type { Writes } from './send-in-bulk';

type WriteLoans = Record<symbol, AsyncLocalStorage<{ writes?: Writes }>>;

const writeLoans = ((globalThis as WriteLoans)[Symbol.for('roundtrip.write-loans.1')] ??= new AsyncLocalStorage());

/** What a caller has lent. For any other caller the write is made at once, and has its true result. */
export const lentWrites = (): Writes | undefined => writeLoans.getStore()?.writes;

/** Lends `writes` to one call of a function or of an object's method, at any depth. */
export function withWrites<T extends object>(writes: Writes, target: T): T {
  function call(method: unknown, self: unknown, args: unknown[]): unknown {
    const loan: { writes?: Writes } = { writes };
    const result = writeLoans.run(loan, () => Reflect.apply(method as Method, self, args));
    const end = () => delete loan.writes;
    return result instanceof Promise ? result.finally(end) : (end(), result);
  }
  return new Proxy<T>(call as T, {
    apply: (_, self, args) => call(target, self, args),
    get:
      (_, name: string) =>
      (...args: unknown[]) =>
        call((target as Fields)[name], target, args),
  });
}
