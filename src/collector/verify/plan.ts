import { nameOf, type Recording, type Request, requestsByStart } from '../../recording/recording';
import { REDACTED } from '../../recording/records';
import type { ExchangeEntry } from '../../recording/spool';
import { holdsOnlyQueries } from './graphql';
import { isReplay } from '../../recording/replay-mark';

/** A recorded request that stands for its repeats. */
export interface Planned {
  request: Request;
  exchange?: ExchangeEntry;
  times: number;
  /** The most of any repeat, since a cache may have spared the later ones. */
  roundTrips: number;
  reasonToSkip?: string;
}

const SAFE_METHODS = ['GET', 'HEAD', 'OPTIONS'];
/** Commands that are neither reads nor writes, and change nothing when they are sent again. */
const HARMLESS =
  /^(killCursors|(commit|abort)Transaction|create|createIndexes|explain|(coll|db)Stats|buildInfo|serverStatus|listDatabases|BEGIN|COMMIT|ROLLBACK|SAVEPOINT|RELEASE|FETCH|CLOSE)$/;
const IDENTITY_HEADERS = /^(cookie|authorization)$/i;

/**
 * `runningPids` tells requests to the changed app from those to the app as it was. `among` narrows the plan to some
 * requests, as the latest run of the app answered them. A write in any repeat still rules a request out.
 */
export function planReplay(
  recording: Recording,
  exchanges: ReadonlyMap<number, ExchangeEntry>,
  runningPids: number[],
  among?: ReadonlySet<number>,
): Planned[] {
  const groups = new Map<string, Request[]>();
  for (const request of requestsByStart(recording)) {
    const { kind, id, method, url, traceparent, graphql } = request.start;
    if (kind !== 'http' || isReplay(traceparent)) continue;
    const exchange = exchanges.get(id);
    const key = JSON.stringify([
      nameOf(request),
      method,
      exchange?.url ?? url,
      exchange?.body ?? graphql,
      loginOf(exchange),
    ]);
    if (!groups.get(key)?.push(request)) groups.set(key, [request]);
  }

  const hasEnded = ({ start }: Request): boolean =>
    !runningPids.includes(recording.processes.get(start.process)?.pid ?? NaN);
  const isAnswered = ({ response }: Request): boolean => response?.status !== undefined;
  const hasBody = ({ response }: Request): boolean => response?.status !== 304;
  return [...groups.values()].flatMap((repeats) => {
    const wanted = among
      ? ofLatestRun(
          preferring(
            hasBody,
            repeats.filter(({ start }) => among.has(start.id)),
          ),
        )
      : repeats;
    if (wanted.length === 0) return [];
    // The run with the most round trips is the one before the fix, and its last answer saw the newest data.
    const earlier = preferring(hasEnded, preferring(isAnswered, wanted));
    const worst = earlier.reduce((most, next) => (next.roundTrips.length >= most.roundTrips.length ? next : most));
    const ofThatRun = earlier.filter(({ start }) => start.process === worst.start.process);
    const request = preferring(hasBody, ofThatRun).at(-1) ?? worst;
    const exchange = exchanges.get(request.start.id);
    const write = repeats.map((repeat) => writeOf(recording, repeat)).find(Boolean);
    const reasonToSkip = obstacleTo(request, exchange) ?? (write && `It ${write} when it was recorded.`);
    return { request, exchange, times: repeats.length, roundTrips: worst.roundTrips.length, reasonToSkip };
  });
}

/** What a request changed, as the end of a sentence: "wrote to users". */
export function writeOf({ shapes }: Recording, { roundTrips, httpCalls }: Request): string | undefined {
  for (const roundTrip of roundTrips) {
    const shape = shapes.get(roundTrip.shape);
    if (shape?.access === 'write') return `wrote to ${shape.collection || shape.database}`;
    if (shape?.access === 'other' && !HARMLESS.test(shape.command)) return `ran the command ${shape.command}`;
  }
  const call = httpCalls.find(({ method }) => !SAFE_METHODS.includes(method));
  return call && `sent a ${call.method} to ${call.url}`;
}

/** The values of the headers that say who is asking. */
export function loginOf(exchange: ExchangeEntry | undefined): string | undefined {
  return exchange?.rawHeaders.filter((_, at, all) => at % 2 && IDENTITY_HEADERS.test(all[at - 1] ?? '')).join('\n');
}

export function bodyOf({ start }: Request, exchange: ExchangeEntry | undefined): Buffer {
  return exchange ? Buffer.from(exchange.body ?? '', 'base64') : Buffer.from(start.graphql ?? '');
}

function ofLatestRun(requests: Request[]): Request[] {
  const answered = requests.filter(({ response }) => response?.status !== undefined);
  return answered.filter(({ start }) => start.process === answered.at(-1)?.start.process);
}

function preferring(isBetter: (request: Request) => boolean, requests: Request[]): Request[] {
  return requests.some(isBetter) ? requests.filter(isBetter) : requests;
}

function obstacleTo(request: Request, exchange: ExchangeEntry | undefined): string | undefined {
  const { method = '', url } = request.start;
  const operation = / \((query|mutation|subscription) .*\)$/.exec(nameOf(request))?.[1];
  if (operation && operation !== 'query') return `A GraphQL ${operation} is not a read.`;
  if (method === 'POST' && operation) {
    const body = bodyOf(request, exchange).toString();
    if (!body) return 'The body of this GraphQL query is not at hand. "roundtrip run --keep-graphql" saves it.';
    if (!holdsOnlyQueries(body)) return 'Its body holds more than GraphQL queries.';
    if (!exchange && body.includes(REDACTED)) return 'Its query held a secret, which the recording left out.';
  } else if (!SAFE_METHODS.includes(method)) return `${method} is not a safe method.`;

  const target = exchange?.url ?? url;
  if (target === undefined) return 'The recording was saved without its URLs.';
  if (!/^\/[\x21-\xff]*$/.test(target)) return 'Its URL is not a path on the app.';
  if (!exchange && target.includes(REDACTED)) return 'Its URL held a secret, which the recording left out.';
  return request.response?.status === undefined ? 'It was not answered to the end when it was recorded.' : undefined;
}
