/**
 * A key is a 30-bit hash of a value's text, in lower case, so that an id equals its hex string and a number its digits.
 * The same key comes from a filter's value and from a reply's bytes.
 */
export const NO_KEY = 0;

const MAX_KEY_BYTES = 256;
const UUID_LENGTH = 36;
const DASH = 0x2d;
const SEED = 0x811c9dc5 | 0;
const HEX_DIGITS = Buffer.from('0123456789abcdef');

export function keyOfText(text: string): number {
  const { length } = text;
  if (length === 0 || length > MAX_KEY_BYTES) return NO_KEY;
  let hash = SEED;
  for (let at = 0; at < length; at++) {
    const code = text.charCodeAt(at);
    if (code > 0x7f) return keyOfUtf8(Buffer.from(text), 0, Buffer.byteLength(text));
    if (code !== DASH || length !== UUID_LENGTH) hash = mix(hash, lower(code));
  }
  return finish(hash);
}

export function keyOfUtf8(bytes: Uint8Array, start: number, length: number): number {
  if (length === 0 || length > MAX_KEY_BYTES) return NO_KEY;
  let hash = SEED;
  for (let at = start; at < start + length; at++) {
    const code = bytes[at] as number;
    if (code !== DASH || length !== UUID_LENGTH) hash = mix(hash, lower(code));
  }
  return finish(hash);
}

/** The key of these bytes written in hex. */
export function keyOfBytes(bytes: Uint8Array, start: number, length: number): number {
  if (length === 0 || length > MAX_KEY_BYTES) return NO_KEY;
  let hash = SEED;
  for (let at = start; at < start + length; at++) {
    const byte = bytes[at] as number;
    hash = mix(mix(hash, HEX_DIGITS[byte >> 4] as number), HEX_DIGITS[byte & 15] as number);
  }
  return finish(hash);
}

function lower(code: number): number {
  return code >= 0x41 && code <= 0x5a ? code | 0x20 : code;
}

function mix(hash: number, code: number): number {
  return Math.imul(hash ^ code, 0x01000193);
}

function finish(hash: number): number {
  return (hash ^ (hash >>> 15)) & 0x3fffffff || 1;
}
