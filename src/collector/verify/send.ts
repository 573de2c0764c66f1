import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import os from 'node:os';
import { buffer } from 'node:stream/consumers';
import type { Address } from '../../recording/spool';
import { bodyOf, type Planned } from './plan';
import { REPLAY_MARK } from '../../recording/replay-mark';

export type Headers = [name: string, value: string][];

export interface Reply {
  /** Finds the request in the recording of the changed app. */
  traceparent: string;
  status: number;
  encoding: string | undefined;
  body: Buffer;
}

export interface SendOptions {
  /** These replace recorded headers of the same name. */
  headers: Headers;
  timeoutMs: number;
  signal?: AbortSignal;
}

export const ANSWER_WITHIN_MS = 60_000;

/** Headers that belong to one connection, or that would keep the app from sending its answer. */
const NOT_REPLAYED =
  /^(:.*|connection|keep-alive|upgrade|expect|te|transfer-encoding|content-length|trace(parent|state)|if-(none-match|modified-since))$/i;

/** Sends one request to the address and nowhere else: it takes no proxy, and follows no redirect. */
export async function send(
  { host, port, isSecure }: Address,
  { request, exchange }: Planned,
  options: SendOptions,
): Promise<Reply> {
  const traceparent = `00-${randomBytes(16).toString('hex')}${REPLAY_MARK}`;
  const raw = exchange?.rawHeaders ?? ['accept-encoding', request.response?.answerEncoding ?? 'identity'];
  const recorded = raw.flatMap((name, at): Headers => (at % 2 ? [] : [[name, raw[at + 1] ?? '']]));
  const isGiven = (name: string): boolean => options.headers.some(([own]) => own.toLowerCase() === name.toLowerCase());
  const headers: Record<string, string | string[]> = { traceparent };
  for (const [name, value] of [...recorded.filter(([name]) => !isGiven(name)), ...options.headers]) {
    const earlier = headers[name.toLowerCase()];
    if (!NOT_REPLAYED.test(name)) headers[name.toLowerCase()] = earlier ? [earlier, value].flat() : value;
  }
  // The likeliest name in the recorded request, which an answer may repeat in its links.
  headers.host ??= `${request.start.loopback ?? 'localhost'}:${port}`;
  const body = bodyOf(request, exchange);
  if (!exchange && body.length > 0) headers['content-type'] ??= 'application/json';
  if (body.length > 0) headers['content-length'] = `${body.length}`;

  const timeout = AbortSignal.timeout(options.timeoutMs);
  const outgoing = (isSecure ? https : http).request({
    ...{ host: reachable(host), port, headers, method: request.start.method, path: exchange?.url ?? request.start.url },
    agent: false,
    // The app itself has told us its address, and a certificate for development is seldom valid.
    rejectUnauthorized: false,
    signal: options.signal ? AbortSignal.any([timeout, options.signal]) : timeout,
  });
  // An error after the head of the response also ends its body, which reports it.
  outgoing.on('error', () => undefined).end(body);
  try {
    const [response] = (await once(outgoing, 'response')) as [http.IncomingMessage];
    const encoding = response.headers['content-encoding'];
    return { traceparent, status: response.statusCode ?? 0, encoding, body: await buffer(response) };
  } catch (error) {
    throw timeout.aborted ? new Error(`no answer within ${options.timeoutMs / 1000} s`) : error;
  }
}

/** In many containers a server can listen on `::` though there is no `::1`. */
function reachable(host: string): string {
  if (host !== '::') return host === '0.0.0.0' ? '127.0.0.1' : host;
  const addresses = Object.values(os.networkInterfaces()).flat();
  return addresses.some((one) => one?.address === '::1') ? '::1' : '127.0.0.1';
}
