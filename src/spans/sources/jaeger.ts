import http from 'node:http';
import https from 'node:https';
import { InputError } from '../../platform/input-error';
import { causeOf } from '../../platform/system-error';
import { isObject, parseJson } from '../../recording/validate';
import { readAnyFormat } from '../formats/any-format';
import { Fault, idOf, type SpanSink } from '../span';
import type { Spans } from '../spans';

/** Times are in milliseconds since 1970, and `limit` counts traces. */
export type JaegerQuery =
  { traceIds: string[] } | { service: string; sinceMs: number; untilMs: number; limit?: number };

export interface PullOptions {
  /** Ends the pull early, with what has come. */
  signal?: AbortSignal;
  onProgress?(traces: number, spans: number): void;
}

export const DEFAULT_LIMIT = 1000;

const SILENCE_MS = 60_000;
const MAX_SMALL_ANSWER_BYTES = 4 * 1024 ** 2;

/**
 * Adds traces from the Jaeger whose pages are at `url`, and throws `InputError` if it gives none. After a failure
 * half-way, what came is kept, and the notice that says so is returned as well.
 */
export async function pullFromJaeger(
  url: string,
  query: JaegerQuery,
  spans: Spans,
  { signal, onProgress }: PullOptions = {},
): Promise<string | undefined> {
  const jaeger = addressOf(url);
  const traces = new Set<string>();
  let count = 0;
  const sink: SpanSink = {
    ...spans,
    add(span) {
      if (!spans.add(span)) return false;
      count++;
      if (traces.size < traces.add(span.traceId).size) onProgress?.(traces.size, count);
      return true;
    },
  };
  const problems: string[] = [];
  for (const { stable, internal, subject } of routesOf(query)) {
    const read = async (route: string): Promise<void> => readAnyFormat(await get(jaeger, route, signal, subject), sink);
    const countBefore = count;
    try {
      await read(stable).catch((error: unknown) => {
        if (count > countBefore || !mayLackStableApi(error)) throw error;
        return read(internal);
      });
    } catch (error) {
      // A search that finds nothing is answered like a trace that is not there.
      if (error instanceof NotFound && !subject) break;
      if (!signal?.aborted) problems.push(explain(error, jaeger));
      if (!(error instanceof NotFound)) break;
    }
  }
  if (count === 0 && signal?.aborted) return undefined;
  if (count === 0) throw new InputError(problems[0] ?? (await whyNothing(url, query, signal)));
  if (signal?.aborted) spans.addNotice('The pull from Jaeger was stopped early, so its last trace may lack spans.');
  else if ('service' in query && traces.size >= (query.limit ?? DEFAULT_LIMIT))
    spans.addNotice(`Jaeger may hold more than the ${traces.size} traces pulled. Raise the limit, or narrow the time.`);
  if (problems.length === 0) return undefined;
  const problem = `${problems.join(' ')} The spans that came were kept.`;
  spans.addNotice(problem);
  return problem;
}

export async function jaegerServices(url: string, signal?: AbortSignal): Promise<string[]> {
  const jaeger = addressOf(url);
  async function ask(route: string, field: string): Promise<string[]> {
    const answer = await smallJsonOf(await get(jaeger, route, signal));
    // Protobuf's JSON leaves an empty list out.
    if (!isObject(answer) || !(field in answer || Object.keys(answer).length === 0))
      throw new Fault('is not a list of services');
    const names = answer[field];
    return Array.isArray(names) ? names.filter((name) => typeof name === 'string').sort() : [];
  }
  try {
    return await ask('api/v3/services', 'services').catch((error: unknown) => {
      if (!mayLackStableApi(error)) throw error;
      return ask('api/services', 'data');
    });
  } catch (error) {
    throw new InputError(explain(error, jaeger));
  }
}

class NotFound extends InputError {}

/** An older Jaeger answers an unknown path with an error or with its own page, and a proxy may pass only the old paths. */
function mayLackStableApi(error: unknown): boolean {
  return error instanceof Fault || (error instanceof InputError && !(error instanceof NotFound));
}

/** Each in the API that Jaeger keeps stable, and in the one that its own pages use. */
function routesOf(query: JaegerQuery): { stable: string; internal: string; subject?: string }[] {
  if ('service' in query) {
    const { service, sinceMs, untilMs, limit = DEFAULT_LIMIT } = query;
    const [start, end] = [`${Math.floor(sinceMs) * 1000}`, `${Math.ceil(untilMs) * 1000}`];
    // Without a limit, Jaeger silently applies a small one of its own. Its releases differ on the name.
    const search = new URLSearchParams({
      'query.service_name': service,
      'query.start_time_min': new Date(Math.floor(sinceMs)).toISOString(),
      'query.start_time_max': new Date(Math.ceil(untilMs)).toISOString(),
      'query.num_traces': `${limit}`,
      'query.search_depth': `${limit}`,
    });
    const internal = `api/traces?${new URLSearchParams({ service, start, end, limit: `${limit}` })}`;
    return [{ stable: `api/v3/traces?${search}`, internal }];
  }
  return query.traceIds.map((text) => {
    const id = idOf(text.trim(), 16);
    if (!id) throw new InputError(`"${text}" is not a trace id, which is up to 32 hexadecimal digits.`);
    return { stable: `api/v3/traces/${id}`, internal: `api/traces/${id}`, subject: `trace ${id}` };
  });
}

/** Takes the address of any of Jaeger's pages, as copied from a browser. */
function addressOf(text: string): URL {
  const whole = text.includes('://') ? text.trim() : `http://${text.trim()}`;
  const url = URL.canParse(whole) ? new URL(whole) : undefined;
  if (!url || !/^https?:$/.test(url.protocol))
    throw new InputError("Jaeger's address is that of its pages, such as http://localhost:16686.");
  url.pathname = url.pathname.replace(/(\/(search|trace\/\w+|api(\/v3)?(\/traces)?))?\/?$/, '/');
  return url;
}

/** Without the user and password, which go out as basic authentication. */
function nameOf({ origin, pathname }: URL): string {
  return `Jaeger at ${origin}${pathname.slice(0, -1)}`;
}

/** Follows no redirect, which would lead to a sign-in page or take the password elsewhere. */
async function get(jaeger: URL, route: string, signal?: AbortSignal, subject?: string): Promise<http.IncomingMessage> {
  const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
    const options = { signal, agent: false, timeout: SILENCE_MS, headers: { accept: 'application/json' } };
    let answer: http.IncomingMessage | undefined;
    const client = jaeger.protocol === 'https:' ? https : http;
    const request = client.get(new URL(route, jaeger), options, (begun) => resolve((answer = begun)));
    request.on('timeout', () => (answer ?? request).destroy(new Error(`it was silent for ${SILENCE_MS / 1000} s`)));
    request.on('error', reject);
  });
  const { statusCode: status = 0 } = response;
  if (status === 200) return response;
  const reason = reasonIn(await smallJsonOf(response));
  if (status === 404 && reason) throw new NotFound(`${nameOf(jaeger)} has no ${subject ?? 'such thing'}.`);
  const hint = status === 404 ? ' Give the address of its pages, usually on port 16686.' : '';
  throw new InputError(`${nameOf(jaeger)} answered ${status}: ${reason ?? http.STATUS_CODES[status]}.${hint}`);
}

/** The two APIs word an error differently. */
function reasonIn(body: unknown): string | undefined {
  const [error] = isObject(body) ? [body.error ?? body.errors].flat() : [];
  const reason = isObject(error) ? (error.message ?? error.msg) : undefined;
  return typeof reason === 'string' ? reason.slice(0, 200) : undefined;
}

async function smallJsonOf(response: AsyncIterable<Buffer>): Promise<unknown> {
  const pieces: Buffer[] = [];
  let length = 0;
  for await (const piece of response) {
    if ((length += piece.length) > MAX_SMALL_ANSWER_BYTES) return undefined;
    pieces.push(piece);
  }
  return parseJson(Buffer.concat(pieces).toString());
}

function explain(error: unknown, jaeger: URL): string {
  if (error instanceof InputError) return error.message;
  if (error instanceof Fault) return `The answer of ${nameOf(jaeger)} ${error.message}.`;
  return `Cannot reach ${nameOf(jaeger)}: ${causeOf(error).trim()}.`;
}

async function whyNothing(url: string, query: JaegerQuery, signal: AbortSignal | undefined): Promise<string> {
  const name = nameOf(addressOf(url));
  if (!('service' in query)) return `${name} sent no spans.`;
  const services = await jaegerServices(url, signal).catch(() => [query.service]);
  if (services.includes(query.service)) return `${name} has no traces of ${query.service} in that time.`;
  return `${name} knows no service "${query.service}". It knows: ${services.slice(0, 20).join(', ') || 'none'}.`;
}
