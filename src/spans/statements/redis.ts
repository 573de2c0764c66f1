import { PLACEHOLDER } from '../../recording/records';
import { isIdLike, isSecretName } from '../../recording/secrets';
import { remembering } from '../remembering';
import { commandName, NO_TEMPLATE, type Said, type Statement } from './statement';

const words = (text: string): Set<string> => new Set(text.split(/\s+/));
const HOUSEKEEPING = words('CONNECT PING AUTH HELLO SELECT CLIENT INFO QUIT READONLY CLUSTER COMMAND SENTINEL');
const READS = words(`GET MGET GETRANGE GETBIT BITCOUNT STRLEN EXISTS TYPE TTL PTTL HGET HMGET HGETALL HKEYS HVALS HLEN
  HEXISTS LINDEX LLEN LRANGE SCARD SISMEMBER SMISMEMBER SMEMBERS SINTER SUNION SDIFF ZCARD ZCOUNT ZRANGE ZREVRANGE
  ZRANGEBYSCORE ZREVRANGEBYSCORE ZRANK ZREVRANK ZSCORE ZMSCORE PFCOUNT GEOPOS GEODIST XLEN XRANGE JSON.GET`);
const WRITES = words(`SET MSET SETEX PSETEX SETNX GETSET GETDEL GETEX SETBIT APPEND INCR INCRBY INCRBYFLOAT DECR DECRBY
  DEL UNLINK EXPIRE PEXPIRE EXPIREAT PERSIST RENAME HSET HMSET HSETNX HDEL HINCRBY LPUSH RPUSH LPOP RPOP LREM LSET LTRIM
  SADD SREM SPOP ZADD ZREM ZINCRBY ZREMRANGEBYSCORE PFADD GEOADD XADD JSON.SET`);
const OF_MANY_KEYS = words('MGET DEL UNLINK EXISTS');
const MAX_KEY_LENGTH = 200;

interface KeyKind {
  pattern: string;
  isHarmless: boolean;
}

const rememberKind = remembering<KeyKind>();

/** A key's pattern stands in for the collection. Undefined for a handshake or a ping. */
export function redisStatement({ text, operation }: Said): Statement | undefined {
  const [first = '', key = PLACEHOLDER, ...others] = (text || operation).trim().split(/\s+/);
  // Some SDKs make one span of a pipeline, with a line for each command.
  const isPipeline = /[\n;] ?[A-Z]{3,}\b/.test(text) && !/^(SET|SETEX)$/.test(operation);
  const command = isPipeline ? 'PIPELINE' : commandName(first.replace(/^redis[.-]/i, '')).toUpperCase();
  if (HOUSEKEEPING.has(command)) return undefined;
  const access = READS.has(command) ? 'read' : WRITES.has(command) ? 'write' : 'other';
  if (access === 'other' || !text) return { collection: '', command, access, template: NO_TEMPLATE };

  const unlisted = Number(/\[(\d+) other arguments\]$/.exec(text)?.[1] ?? NaN);
  const argumentCount = Number.isNaN(unlisted) ? 1 + others.length : others.length - 2 + unlisted;
  const keyCount = command === 'MSET' ? Math.ceil(argumentCount / 2) : OF_MANY_KEYS.has(command) ? argumentCount : 1;
  const kind = key === PLACEHOLDER || key.startsWith('[') ? undefined : kindOf(key);
  const collection = kind?.pattern ?? '';
  const template = `{"statement":${JSON.stringify(`${command} ${collection || PLACEHOLDER}`)},"filter":{"key":"${PLACEHOLDER}"}}`;
  const listLength = keyCount > 1 && Number.isSafeInteger(keyCount) ? keyCount : undefined;
  const statement: Statement = { collection, command, access, template, listLength };
  if (!kind) return statement;
  statement.values = JSON.stringify(kind.isHarmless ? key : PLACEHOLDER);
  const isWhole = access === 'read' && Number.isNaN(unlisted) && !others.includes(PLACEHOLDER) && !text.endsWith('...');
  if (isWhole) statement.identity = text;
  return statement;
}

/** Keys that differ only in their numbers are of one kind. The digit of a version, as in `v2`, is part of the name. */
function kindOf(key: string): KeyKind {
  const zeroed = key.slice(0, MAX_KEY_LENGTH).replace(/(?<!v)[1-9]/g, '0');
  return rememberKind(zeroed, () => {
    const pattern = patternOf(zeroed);
    return { pattern, isHarmless: zeroed.length < MAX_KEY_LENGTH && isHarmless(zeroed, pattern) };
  });
}

/** `user:42:cart` gives `user:*:cart`. Where no part looks like an id, the last is taken for one. */
function patternOf(key: string): string {
  const parts = key.replace(/[^:/|@]*@[^:/|]*/g, '*').split(/([:/|.])/);
  const general = parts.map((part, at) => {
    if (at % 2 === 1 || /^([a-z_-]{0,24}|[a-z]{1,12}([A-Z][a-z]{2,12}){1,2}|v\d)$/.test(part)) return part;
    return `${/^[a-z]{1,24}[_-](?=\d+$)/.exec(part)?.[0] ?? ''}*`;
  });
  const secret = general.findIndex(namesSecret);
  if (secret >= 0 && secret < parts.length - 1) return `${general.slice(0, secret + 2).join('')}*`;
  if (parts.length > 1 && !general.some((part) => part.endsWith('*'))) general[general.length - 1] = '*';
  return general.join('').replace(/\*(\.[^:/|]*)+/g, '*');
}

/** A key is often a session's id or a token, so it is kept only if all that varies in it is plainly an id. */
function isHarmless(key: string, pattern: string): boolean {
  const fixed = new Set(pattern.split(/[:/|._-]/));
  const isPlain = (part: string): boolean =>
    isIdLike(part) || part.split(/[_-]/).every((bit) => fixed.has(bit) || /^\d+$/.test(bit));
  return pattern !== '*' && !namesSecret(pattern) && key.split(/[:/|.]/).every(isPlain);
}

function namesSecret(name: string): boolean {
  return isSecretName(name) || /\bsess\b/.test(name);
}
