import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import zlib from 'node:zlib';
import type { Verdict } from '../../recording/verification';
import { compareAnswers } from './differences';
import type { Planned } from './plan';
import type { Reply } from './send';

export type Judgement = Pick<Verdict, 'answer' | 'notes' | 'differences'>;

export const ASKS_FOR_LOGIN = [302, 303, 307, 401, 403];

const MOST_LISTED = 8;
const CSRF_TOKEN = /((?:csrf|CSRF)[^\n]{0,60}?["'])[A-Za-z0-9]{64}(?=["'])/g;
const DECODERS = new Map<string, (bytes: Buffer) => Buffer>([
  ['identity', (bytes) => bytes],
  ['gzip', zlib.gunzipSync],
  ['deflate', zlib.inflateSync],
  ['br', zlib.brotliDecompressSync],
]);

/** Whether the changed app's answer is the recorded one. `again` is its answer to the same request a moment later. */
export function judge(planned: Planned, salt: string, reply: Reply, again: Reply): Judgement {
  const { request, exchange } = planned;
  const { status, answerDigest, answerEncoding } = request.response ?? {};
  const say = (answer: Verdict['answer'], ...notes: string[]): Judgement => ({ answer, notes, differences: [] });
  if (status === 304 && reply.status === 200) {
    return say('not compared', 'The browser had it cached, so no answer was recorded. Reload it without the cache.');
  }
  if (reply.status !== status) {
    const mayNeedLogin = !exchange && ASKS_FOR_LOGIN.includes(reply.status);
    const hint = mayNeedLogin ? ['It may need a login, and a saved recording holds no headers.'] : [];
    return say('changed', `The status was ${status}, and is now ${reply.status}.`, ...hint);
  }
  if (!answerDigest) return say('not compared', 'The recording holds no digest of its answer.');
  if (request.start.method === 'HEAD' || (reply.body.length === 0 && hasRecordedBody(planned, salt, reply))) {
    return say('not compared', `The status is still ${status}, and there is no body to compare.`);
  }
  if (hasRecordedBody(planned, salt, reply)) return say('same');
  const steady = createHash('sha256')
    .update(salt)
    .update(reply.body.toString('latin1').replace(CSRF_TOKEN, '$1'), 'latin1');
  if (steady.digest('base64url') === request.response?.steadyDigest)
    return say('same', 'Left out, since it varies by itself: the CSRF token.');

  const before =
    exchange?.answer === undefined ? undefined : textOf(Buffer.from(exchange.answer, 'base64'), answerEncoding);
  const [after, next] = [reply, again].map(({ body, encoding }) => textOf(body, encoding));
  if (before === undefined || after === undefined || next === undefined) {
    if (reply.encoding !== answerEncoding) return say('not compared', 'It is compressed in another way than it was.');
    if (reply.body.equals(again.body)) return say('changed', 'Its digest is not the recorded one.');
    const places = after && next ? compareAnswers(next, after, next).varying : [];
    const where = places.length > 0 ? ` (${listOf(places)})` : '';
    return say('not compared', `It varies by itself${where}, and only a digest of the recorded answer is at hand.`);
  }

  const { differences, varying, hasEqualPart } = compareAnswers(before, after, next);
  const notes = varying.length > 0 ? [`Left out, since it varies by itself: ${listOf(varying)}.`] : [];
  if (differences.length === 0) return say(hasEqualPart ? 'same' : 'not compared', ...notes);
  if (differences.length > MOST_LISTED) notes.unshift(`It differs in ${differences.length} places.`);
  return { answer: 'changed', notes, differences: differences.slice(0, MOST_LISTED) };
}

export function hasRecordedBody({ request }: Planned, salt: string, { body }: Reply): boolean {
  return createHash('sha256').update(salt).update(body).digest('base64url') === request.response?.answerDigest;
}

function textOf(body: Buffer, encoding = 'identity'): string | undefined {
  try {
    const bytes = DECODERS.get(encoding)?.(body);
    return bytes && isUtf8(bytes) ? bytes.toString() : undefined;
  } catch {
    return undefined;
  }
}

function listOf(places: string[]): string {
  const names = [...new Set(places.map((place) => place.replace(/\[\d+\]/g, '[]')))];
  const more = names.length > MOST_LISTED ? ` and ${names.length - MOST_LISTED} more` : '';
  return names.slice(0, MOST_LISTED).join(', ') + more;
}
