import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type { ModuleHook } from '../modules';
import { currentScope } from '../scopes';
import { scrubUrl } from '../../trace/secrets';
import { guarded } from '../state';
import { before, wrap } from '../wrap';
import { exchangeOf, type Exchange } from './exchange';
import { generalPath } from '../../trace/general-path';

interface Class {
  prototype?: object;
}

interface FastifyReply {
  raw: unknown;
  request?: { routeOptions?: { url?: string } };
}

/** What Express, and so NestJS, and Next.js leave on the request. */
interface RoutedRequest {
  route?: { path?: unknown };
  baseUrl?: string;
  [NEXT_META]?: { match?: { definition?: { pathname?: string } } };
}

const NEXT_META: unique symbol = Symbol.for('NextInternalRequestMeta');

/** Frameworks that keep the route on objects of their own. */
export const FRAMEWORKS: ModuleHook[] = [
  { file: /[\\/]fastify[\\/]lib[\\/]reply\.js$/, hook: (Reply) => hookFastify(Reply as Class) },
  { file: /[\\/]koa[\\/]lib[\\/]application\.js$/, hook: (Application) => hookKoa(Application as Class) },
  { file: /[\\/]hono[\\/]dist[\\/]cjs[\\/]context\.js$/, hook: hookHonoContext },
];

export function routeOf({ route, request, url }: Exchange): string | undefined {
  const routed = request as RoutedRequest;
  let found: unknown;
  try {
    found = route?.() ?? routed[NEXT_META]?.match?.definition?.pathname ?? expressRoute(routed, url);
  } catch {
    // A framework's getter can fail when no route matched.
  }
  // A route that catches everything names nothing.
  return typeof found === 'string' && found[0] === '/' && !/^\/(\{?\*|\(\.\*)/.test(found) ? found : undefined;
}

function expressRoute({ route, baseUrl }: RoutedRequest, url: string): string | undefined {
  const own = route?.path;
  if (typeof own !== 'string' || own === '*') return undefined;
  const segmentsOf = (text: string): string[] => text.split('/').filter(Boolean);
  const actual = segmentsOf(generalPath(scrubUrl(url)));
  // By the time an error handler answers, Express has forgotten where the router was mounted.
  const hasFixedLength = !/[*?{(]/.test(own);
  const mountLength = hasFixedLength ? actual.length - segmentsOf(own).length : segmentsOf(baseUrl ?? '').length;
  return `/${[...actual.slice(0, Math.max(mountLength, 0)), ...segmentsOf(own)].join('/')}`;
}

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
