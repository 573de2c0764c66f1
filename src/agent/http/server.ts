import http from 'node:http';
import type * as Http2 from 'node:http2';
import { createRequire } from 'node:module';
import net from 'node:net';
import { hasDriver } from '../../stores/drivers';
import { type Context, currentContext } from '../context';
import { findLoadedModules } from '../modules';
import { state } from '../state';
import { before } from '../wrap';
import { addAnswer, addBody, closeExchange, exchangeOf, openExchange } from './exchange';
import { hookHono } from './frameworks';
import { reportClosed, reportServer } from './listening';

const REQUEST_EVENTS = new Set<unknown>(['request', 'checkContinue', 'checkExpectation']);

let isHttp2Hooked = false;

export function hookHttpServers(): void {
  const load = createRequire(__filename);
  // Every server inherits from the first, unless a tracer has given its class an `emit` of its own already.
  const servers: object[] = [net.Server.prototype, http.Server.prototype];
  const { moduleLoadList } = process as unknown as { moduleLoadList: string[] };
  if (moduleLoadList.includes('NativeModule https')) servers.push((load('node:https') as typeof http).Server.prototype);

  for (const prototype of servers.filter((prototype, at) => at === 0 || Object.hasOwn(prototype, 'emit'))) {
    before<net.Server>(prototype, 'emit', (server, [event, request, response]) => {
      if (event === 'listening') onListening(server);
      if (!REQUEST_EVENTS.has(event) || !isExchange(request, response)) return undefined;
      reportServer(server);
      if (request.httpVersionMajor === 2 && !isHttp2Hooked) {
        isHttp2Hooked = true;
        const { Http2ServerRequest, Http2ServerResponse } = load('node:http2') as typeof Http2;
        hookMessages(Http2ServerRequest.prototype, Http2ServerResponse.prototype);
      }
      return (exchangeOf(request) ?? openExchange(request, response as http.ServerResponse)).context;
    });
  }
  before<net.Server>(net.Server.prototype, 'close', reportClosed);
  hookMessages(http.IncomingMessage.prototype, http.ServerResponse.prototype);
}

function isExchange(request: unknown, response: unknown): request is http.IncomingMessage {
  const { method, url, headers } = Object(request) as Partial<http.IncomingMessage>;
  return typeof method === 'string' && typeof url === 'string' && !!headers && 'getHeader' in Object(response);
}

function onListening(server: net.Server): void {
  reportServer(server);
  if (!hasDriver(state)) findLoadedModules();
  hookHono();
}

function hookMessages(request: object, response: object): void {
  // A message's events come from its socket, whose context is that of no request, or of an earlier one.
  before(request, 'emit', contextOfMessage);
  before(response, 'emit', (message, [event]) => {
    if (event === 'close') closeExchange(exchangeOf(message), { aborted: true });
    return contextOfMessage(message);
  });
  before(request, 'push', (message, [chunk]) => addBody(exchangeOf(message), chunk));
  before(response, 'write', (message, [chunk, encoding]) => addAnswer(exchangeOf(message), chunk, encoding));
  // The records are on disk before the client has its answer, so even a kill at that moment loses nothing.
  before(response, 'end', (message, [chunk, encoding]) => {
    const exchange = exchangeOf(message);
    addAnswer(exchange, chunk, encoding);
    closeExchange(exchange, { aborted: false });
  });
}

function contextOfMessage(message: unknown): Context | undefined {
  const context = exchangeOf(message)?.context;
  return context === currentContext() ? undefined : context;
}
