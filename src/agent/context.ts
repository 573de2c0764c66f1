import { AsyncLocalStorage } from 'node:async_hooks';
import type { Call } from './call-sites/sites';
import type { Scope } from './scopes';
import { state } from './state';
import type { Method } from './wrap';

/** What the running code works for: a request or job and, inside a library, the user's call that led there. */
export interface Context {
  scope: Scope;
  call: Call | undefined;
  operation: string | undefined;
  /** The lazy query that is being run. */
  query: object | undefined;
  /** For a lazy query: what it was going to do when it was built. A later call in its chain can change that. */
  builtAs: string | undefined;
  /** While a command waits for a connection: since when. */
  queuedMs: number | undefined;
}

export const storage = new AsyncLocalStorage<Context | undefined>();

/** Every context is made here, so that all have one layout. */
export function createContext(scope: Scope, call?: Call, operation?: string, query?: object): Context {
  return { scope, call, operation, query, builtAs: undefined, queuedMs: undefined };
}

/** A context left over from an earlier recording does not count. */
export function currentContext(): Context | undefined {
  const context = storage.getStore();
  return context?.scope.recorder === state.recorder ? context : undefined;
}

/** Makes a callback run in the present context, whoever calls it. */
export function bindToContext(callback: Method): Method {
  const context = currentContext();
  return function (...args) {
    if (!state.recorder) return callback.apply(this, args);
    return storage.run(context, Reflect.apply, callback, this, args);
  };
}

/** For a method that takes a callback last. A Mongoose model is a function too, and no callback. */
export function bindLastArgument(args: unknown[]): void {
  const last = args[args.length - 1];
  if (typeof last === 'function' && !('modelName' in last)) args[args.length - 1] = bindToContext(last as Method);
}
