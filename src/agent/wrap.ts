import { type Context, currentContext, storage } from './context';
import { standDown, state } from './state';

export type Method = (this: unknown, ...args: unknown[]) => unknown;

/** Replaces a method, if there is one, keeping its name, length, properties and visibility. */
export function wrap(target: object | undefined, name: string, replace: (original: Method) => Method): void {
  const found: unknown = target && Reflect.get(target, name);
  if (!target || typeof found !== 'function') return;
  const own = Object.getOwnPropertyDescriptor(target, name);
  // An inherited method is looked up at each call, since others may replace it later.
  const parent = Object.getPrototypeOf(target) as Record<string, Method>;
  const inherited: Method = function (...args) {
    return (parent[name] as Method).apply(this, args);
  };
  const value = Object.assign(replace(own ? (found as Method) : inherited), found);
  Object.defineProperties(value, { name: { value: found.name }, length: { value: found.length } });
  Reflect.defineProperty(target, name, { value, writable: true, configurable: true, enumerable: !!own?.enumerable });
}

/**
 * Calls `look` before the method, while recording. It may replace arguments, and return a context for the method to
 * run in. Whatever goes wrong in `look`, the method is called once, and its result or error passes untouched.
 */
export function before<Self>(
  target: object | undefined,
  name: string,
  look: (self: Self, args: unknown[]) => Context | undefined | void,
): void {
  wrap(target, name, (original) => {
    return function (...args) {
      let context: Context | undefined | void;
      try {
        context = state.recorder && look(this as Self, args);
      } catch (error) {
        standDown(error);
      }
      return context ? storage.run(context, Reflect.apply, original, this, args) : original.apply(this, args);
    };
  });
}

/** Makes a callback run in the present context, whoever calls it. */
export function bindToContext(callback: Method): Method {
  const context = currentContext();
  return function (...args) {
    if (!state.recorder) return callback.apply(this, args);
    return storage.run(context, Reflect.apply, callback, this, args);
  };
}

/** For a method that takes a callback last. A model is a function too, and no callback. */
export function bindLastArgument(args: unknown[]): void {
  const last = args[args.length - 1];
  if (typeof last === 'function' && !('modelName' in last)) args[args.length - 1] = bindToContext(last as Method);
}
