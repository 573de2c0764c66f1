import { generalPath } from '../../recording/general-path';
import { REDACTED } from '../../recording/records';
import { isSecretText, scrubUrl } from '../../recording/secrets';
import { type Attributes, countOf, type Span, textOf } from '../span';
import type { Call, Entry } from './detail';

const MAX_NAME_LENGTH = 200;
const MAX_URL_LENGTH = 8000;
const ORIGIN = /^(?:(\w+):)?\/\/([^/?#]*)/;

export function entryOf({ attributes, name }: Span, role: Entry['role']): Entry {
  const method = methodOf(attributes);
  if (!method) {
    const route = procedureOf(attributes);
    return { role, name: route ?? scrubName(name), route };
  }
  const target = targetOf(attributes);
  const url = target === undefined ? undefined : scrubUrl(target.slice(0, MAX_URL_LENGTH)) || '/';
  const route = routeOf(attributes, 'http.route');
  const path = route ?? (url && generalPath(url));
  const title = path ? `${method} ${path}` : scrubName(name.startsWith(method) ? name : `${method} ${name}`);
  const isSecure =
    /^https/.test(textOf(attributes, 'url.scheme', 'http.scheme', 'url.full', 'http.url') ?? '') || undefined;
  return { role, name: title, method, url, isSecure, route, status: statusOf(attributes) };
}

/** Undefined unless the span is that of an HTTP request or of a remote procedure call. */
export function callOf(span: Span): Call | undefined {
  const { attributes } = span;
  const method = methodOf(attributes);
  const procedure = method ? undefined : procedureOf(attributes);
  if (!method && !procedure) return undefined;
  const path = procedure ? `/${procedure}` : (targetOf(attributes) ?? '').slice(0, MAX_URL_LENGTH);
  const service = textOf(attributes, 'service.peer.name', 'peer.service');
  const status = statusOf(attributes);
  return {
    role: 'call',
    method: method ?? 'RPC',
    url: originOf(attributes, procedure ? 'rpc' : 'http') + scrubUrl(path),
    service: service && scrubName(service),
    route: procedure ?? routeOf(attributes, 'url.template'),
    status,
    error: status === undefined ? errorOf(span) : undefined,
  };
}

export function methodOf(attributes: Attributes): string | undefined {
  const method = textOf(attributes, 'http.request.method_original', 'http.request.method', 'http.method');
  return method && (/^[\w-]{1,20}$/.test(method) ? method.toUpperCase() : '_OTHER');
}

/** The kind of error and its code. Never its message, which can quote a value or an address. */
export function errorOf({ attributes, hasFailed }: Span): string | undefined {
  if (!hasFailed && !attributes.has('error.type')) return undefined;
  const parts = ['error.type', 'db.response.status_code'].map((name) => textOf(attributes, name) ?? '');
  return [...new Set(parts.filter((part) => /^[\w.$-]{1,80}$/.test(part)))].join(' ') || 'Error';
}

/** A span's name is free text, in which people put URLs and statements. */
export function scrubName(name: string): string {
  const words = name
    .slice(0, MAX_NAME_LENGTH)
    .replace(/(?<!\w)(['"]).*?(\1|$)/g, '?')
    .replace(/\bBearer \S+/, REDACTED)
    .split(' ');
  const scrub = (word: string): string =>
    isSecretText(word) ? REDACTED : word.includes('/') ? generalPath(scrubUrl(word)) : scrubUrl(`?${word}`).slice(1);
  return words.map(scrub).join(' ') || 'unnamed';
}

function targetOf(attributes: Attributes): string | undefined {
  const path = textOf(attributes, 'url.path');
  const query = textOf(attributes, 'url.query');
  if (path) return query ? `${path}?${query.replace(/^\?/, '')}` : path;
  // Some SDKs leave the query out of the target, and have it in the URL.
  return textOf(attributes, 'url.full', 'http.url')?.replace(ORIGIN, '') ?? textOf(attributes, 'http.target');
}

/** Without the user and the password. */
function originOf(attributes: Attributes, usualScheme: string): string {
  const [, scheme, authority] = ORIGIN.exec(textOf(attributes, 'url.full', 'http.url') ?? '') ?? [];
  const host = authority ?? textOf(attributes, 'server.address', 'net.peer.name', 'http.host', 'net.peer.ip');
  if (!host) return '';
  const port = authority || /:\d+$/.test(host) ? undefined : countOf(attributes, 'server.port', 'net.peer.port');
  const bareHost = host.slice(host.lastIndexOf('@') + 1).slice(0, MAX_NAME_LENGTH);
  const told = scheme ?? textOf(attributes, 'url.scheme', 'http.scheme') ?? '';
  return `${/^\w{1,20}$/.test(told) ? told : usualScheme}://${bareHost}${port ? `:${port}` : ''}`;
}

/** Django's routes lack the first slash, and may be regular expressions. */
function routeOf(attributes: Attributes, name: string): string | undefined {
  const route = textOf(attributes, name)?.slice(0, MAX_NAME_LENGTH);
  return route && scrubUrl(route.replace(/^\^?\/?/, '/').replace(/\$$/, ''));
}

/** The current conventions have the service in the method's name, and the old ones apart from it. */
function procedureOf(attributes: Attributes): string | undefined {
  const method = textOf(attributes, 'rpc.method_original', 'rpc.method');
  const service = textOf(attributes, 'rpc.service');
  return method && scrubName(service && !method.includes('/') ? `${service}/${method}` : method);
}

function statusOf(attributes: Attributes): number | undefined {
  return countOf(attributes, 'http.response.status_code', 'http.status_code') || undefined;
}
