import { createHash, type Hash } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { TLSSocket } from 'node:tls';
import { generalPath } from '../../recording/general-path';
import { scrubUrl } from '../../recording/secrets';
import { type Context, createContext } from '../context';
import { endScope, openScope } from '../scopes';
import { state } from '../state';
import { graphqlOperation } from './graphql';
import { routeOf } from './route';

/** One HTTP request and its response. */
export interface Exchange {
  context: Context;
  request: IncomingMessage;
  response: ServerResponse;
  /** As it came in, before any router rewrote it. */
  method: string;
  url: string;
  /** Set by a framework's hook. */
  route: (() => unknown) | undefined;
  answerHash: Hash;
  body: Kept | undefined;
  answer: Kept | undefined;
}

/** The bytes of a body, until there are too many. */
interface Kept {
  chunks: Uint8Array[];
  roomBytes: number;
}

const MAX_BODY_BYTES = 128 * 1024;
const MAX_ANSWER_BYTES = 1024 ** 2;
const TRACEPARENT = /^[\da-f]{2}-[\da-f]{32}-[\da-f]{16}-[\da-f]{2}$/;

const exchanges = new WeakMap<object, Exchange>();

/** By its request, its response or, until it closes, its scope. */
export function exchangeOf(part: unknown): Exchange | undefined {
  const exchange = exchanges.get(part as object);
  return exchange?.context.scope.recorder === state.recorder ? exchange : undefined;
}

export function openExchange(request: IncomingMessage, response: ServerResponse): Exchange {
  const { method = 'GET', url = '/', headers } = request;
  const scrubbed = scrubUrl(url);
  const traceparent = TRACEPARENT.exec(String(headers.traceparent))?.[0];
  const isSecure = (request.socket as TLSSocket | undefined)?.encrypted || undefined;
  const scope = openScope(
    'http',
    { name: `${method} ${generalPath(scrubbed)}`, method, url: scrubbed, isSecure, traceparent },
    request,
  );
  const { spool, keepsExchanges } = scope.recorder;
  const mayBeGraphql = method === 'POST' && /json|graphql/.test(headers['content-type'] ?? '');
  const exchange: Exchange = {
    context: createContext(scope),
    request,
    response,
    method,
    url,
    route: undefined,
    answerHash: createHash('sha256').update(spool.salt),
    body: keepsExchanges || mayBeGraphql ? { chunks: [], roomBytes: MAX_BODY_BYTES } : undefined,
    answer: keepsExchanges ? { chunks: [], roomBytes: MAX_ANSWER_BYTES } : undefined,
  };
  for (const part of [request, response, scope]) exchanges.set(part, exchange);
  return exchange;
}

export function addBody(exchange: Exchange | undefined, chunk: unknown): void {
  if (exchange?.body && chunk instanceof Uint8Array) keep(exchange.body, chunk);
}

export function addAnswer(exchange: Exchange | undefined, chunk: unknown, encoding: unknown): void {
  if (!exchange || exchange.context.scope.hasEnded) return;
  const given = typeof encoding === 'string' && Buffer.isEncoding(encoding) ? encoding : 'utf8';
  if (typeof chunk === 'string') exchange.answerHash.update(chunk, given);
  else if (chunk instanceof Uint8Array) exchange.answerHash.update(chunk);
  else return;
  if (exchange.answer) keep(exchange.answer, typeof chunk === 'string' ? Buffer.from(chunk, given) : chunk);
}

export function closeExchange(exchange: Exchange | undefined, { aborted }: { aborted: boolean }): void {
  if (!exchange || exchange.context.scope.hasEnded) return;
  const { context, request, response, method, url } = exchange;
  const { scope } = context;
  const { spool, keepsExchanges } = scope.recorder;
  const body = whole(exchange.body);
  const operation = graphqlOperation(url, body);
  const route = routeOf(request, url, exchange.route);
  const name = `${method} ${route ?? generalPath(scrubUrl(url))}${operation ? ` (${operation})` : ''}`;
  if (aborted) endScope(scope, { name, route, aborted });
  else {
    const answerEncoding = response.getHeader('content-encoding')?.toString();
    const status = Number.isInteger(response.statusCode) ? Math.abs(response.statusCode) : undefined;
    endScope(scope, { name, route, status, answerDigest: exchange.answerHash.digest('base64url'), answerEncoding });
  }
  if (keepsExchanges) {
    const bodies = { body: body?.toString('base64'), answer: whole(exchange.answer)?.toString('base64') };
    spool.write({ type: 'exchange', request: scope.id, url, rawHeaders: request.rawHeaders, ...bodies });
  }
  spool.flush();
  exchange.body = exchange.answer = exchange.route = undefined;
  // The scope is kept a while for late work, and must not keep the messages alive.
  exchanges.delete(scope);
}

function keep(kept: Kept, chunk: Uint8Array): void {
  kept.roomBytes -= chunk.length;
  if (kept.roomBytes >= 0) kept.chunks.push(Buffer.from(chunk));
  else kept.chunks = [];
}

function whole(kept: Kept | undefined): Buffer | undefined {
  return kept && kept.roomBytes >= 0 ? Buffer.concat(kept.chunks) : undefined;
}
