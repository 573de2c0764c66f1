import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type { ModuleHook } from '../modules';
import { currentScope } from '../scopes';
import { guarded } from '../state';
import { before, wrap } from '../wrap';
import { exchangeOf } from './exchange';

interface Class {
  prototype?: object;
}

interface FastifyReply {
  raw: unknown;
  request?: { routeOptions?: { url?: string } };
}

/** Frameworks that keep the route on objects of their own. */
export const FRAMEWORKS: ModuleHook[] = [
  { file: /[\\/]fastify[\\/]lib[\\/]reply\.js$/, hook: (Reply) => hookFastify(Reply as Class) },
  { file: /[\\/]koa[\\/]lib[\\/]application\.js$/, hook: (Application) => hookKoa(Application as Class) },
  { file: /[\\/]hono[\\/]dist[\\/]cjs[\\/]context\.js$/, hook: hookHonoContext },
];

function hookFastify({ prototype }: Class): void {
  before<FastifyReply>(prototype, 'send', (reply) => setRoute(reply.raw, () => reply.request?.routeOptions?.url));
}

function hookKoa({ prototype }: Class): void {
  wrap(prototype, 'createContext', (createContext) => {
    return function (...args) {
      const context = createContext.apply(this, args) as { _matchedRoute?: unknown };
      setRoute(args[0], () => context._matchedRoute);
      return context;
    };
  });
}

let hasLookedForHono = false;

/** An ES module cannot be watched as it loads, so import the one that the app would get. */
export function hookHono(): void {
  if (hasLookedForHono) return;
  hasLookedForHono = true;
  try {
    const entry = createRequire(process.argv[1] ?? path.resolve('index.js')).resolve('hono');
    const file = path.join(path.dirname(entry).replace(/[\\/]cjs$/, ''), 'context.js');
    import(pathToFileURL(file).href).then(hookHonoContext).catch(() => undefined);
  } catch {
    // The app has no Hono.
  }
}

/** A handler reads `c.req` to get at its parameters, and a route without any is named well by its path. */
function hookHonoContext(exports: unknown): void {
  const prototype = (exports as { Context?: Class }).Context?.prototype;
  const getRequest = prototype && Object.getOwnPropertyDescriptor(prototype, 'req')?.get;
  if (!getRequest) return;
  Object.defineProperty(prototype, 'req', {
    get(this: object): unknown {
      const request = getRequest.call(this) as { routePath?: string };
      setRoute(currentScope(), () => request.routePath);
      return request;
    },
  });
}

const setRoute = guarded((part: unknown, route: () => unknown): void => {
  const exchange = exchangeOf(part);
  if (exchange) exchange.route = route;
});
