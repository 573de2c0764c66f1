import type { IncomingMessage } from 'node:http';
import { generalPath } from '../../recording/general-path';
import { scrubUrl } from '../../recording/secrets';

/** What Express, and so NestJS, and Next.js leave on the request. */
interface RoutedRequest {
  route?: { path?: unknown };
  baseUrl?: string;
  [NEXT_META]?: { match?: { definition?: { pathname?: string } } };
}

const NEXT_META: unique symbol = Symbol.for('NextInternalRequestMeta');

export function routeOf(request: IncomingMessage, url: string, route: (() => unknown) | undefined): string | undefined {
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
