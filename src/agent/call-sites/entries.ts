import { type Context, createContext, currentContext, storage } from '../context';
import { scopeForCall, scopeForLazyWork } from '../scopes';
import { standDown, state } from '../state';
import { bindLastArgument, type Method, wrap } from '../wrap';
import { isInTimer, type RawStack, rawStackClass, readStack } from './raw-stack';
import { siteOf, siteOfStack } from './sites';

/** A method by which the user's code enters a library, and so a place to take the call site. */
export interface Entry {
  /** It only builds something lazy, and needs no context while it does. */
  onlyBuilds?: boolean;
  /** None of the user's code runs before it returns, so an entry that it calls is the library's own doing. */
  isSealed?: boolean;
  takesCallback?: boolean;
  /** Gives the context, where the stack need not or must not be asked. */
  contextOf?(self: unknown, args: unknown[], sealedBy: Context | undefined): Context | undefined;
  onResult?(result: object, context: Context): void;
}

/** The context in which a lazy query or cursor was made. */
export const madeIn = new WeakMap<object, Context>();

let sealedBy: Context | undefined;

export function hookEntries(target: object | undefined, names: readonly string[], entry: Entry): void {
  for (const name of names) wrap(target, name, (original) => createHook(original, name, entry));
}

function createHook(original: Method, name: string, entry: Entry): Method {
  const { onlyBuilds, isSealed, takesCallback, contextOf, onResult } = entry;
  return function (...args) {
    const outer = sealedBy;
    if (!state.recorder || (outer && isSealed)) return original.apply(this, args);
    let context: Context;
    try {
      context = contextOf?.(this, args, outer) ?? contextForCall(name, new (rawStackClass())());
      if (takesCallback) bindLastArgument(args);
    } catch (error) {
      standDown(error);
      return original.apply(this, args);
    }
    let result: unknown;
    sealedBy = isSealed ? context : undefined;
    try {
      result = onlyBuilds ? original.apply(this, args) : storage.run(context, Reflect.apply, original, this, args);
    } finally {
      sealedBy = outer;
    }
    try {
      if (typeof result === 'object' && result !== null) onResult?.(result, context);
    } catch (error) {
      standDown(error);
    }
    return result;
  };
}

/** The context for a call that is being made now. A call that a library makes for the user keeps the user's. */
export function contextForCall(operation?: string, unread: RawStack = new (rawStackClass())()): Context {
  const outer = currentContext();
  if (outer && !outer.call && outer.scope.kind !== 'loose')
    return createContext(outer.scope, { unread, site: undefined }, operation);

  const stack = readStack(unread);
  const outerSite = siteOf(outer?.call);
  const site = siteOfStack(stack, outerSite);
  if (outer?.call && site === outerSite) return createContext(outer.scope, outer.call, outer.operation);
  return createContext(scopeForCall(outer, isInTimer(stack)), { unread: undefined, site }, operation);
}

/** The context in which to run something lazy now. */
export function resume(made: Context | undefined, operation = made?.operation, query?: object): Context | undefined {
  if (!made || made.scope.recorder !== state.recorder) return undefined;
  return createContext(scopeForLazyWork(made.scope, currentContext()?.scope), made.call, operation, query);
}
