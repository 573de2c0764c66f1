// The numbers of the fields are those of trace.proto, resource.proto and common.proto in opentelemetry-proto.
import type { Reader } from 'protobufjs/minimal';
import { SPAN_KIND, STATUS_ERROR } from '../../recording/span-names';
import { type Attributes, idOf, type Moment, type Scope, type Span } from '../span';

export const LENGTH_DELIMITED = 2;

const MAX_RECENT_BYTES = 40;
const RECENT_SLOTS = 4096;
const recentTexts = new Array<string>(RECENT_SLOTS).fill('');

export const varint = (field: number): number => field << 3;
const fixed64 = (field: number): number => (field << 3) | 1;
export const delimited = (field: number): number => (field << 3) | LENGTH_DELIMITED;

export function readSpan(reader: Reader, end: number, scope: Scope, resource: number): Span {
  const span: Span = {
    traceId: '',
    spanId: '',
    parentId: '',
    name: '',
    kind: SPAN_KIND.internal,
    start: [0, 0],
    end: [0, 0],
    attributes: new Map(),
    hasFailed: false,
    scope,
    resource,
  };
  while (isBefore(reader, end)) {
    const tag = reader.uint32();
    if (tag === delimited(9)) readAttribute(reader, span.attributes);
    else if (tag === delimited(1)) span.traceId = readId(reader, 16);
    else if (tag === delimited(2)) span.spanId = readId(reader, 8);
    else if (tag === delimited(4)) span.parentId = readId(reader, 8);
    else if (tag === delimited(5)) span.name = readText(reader);
    else if (tag === varint(6)) span.kind = reader.uint32();
    else if (tag === fixed64(7)) span.start = readMoment(reader);
    else if (tag === fixed64(8)) span.end = readMoment(reader);
    else if (tag === delimited(15)) span.hasFailed = readStatusCode(reader) === STATUS_ERROR;
    else reader.skipType(tag & 7);
  }
  return span;
}

export function readResource(reader: Reader, end: number): Attributes {
  const attributes: Attributes = new Map();
  while (isBefore(reader, end)) {
    const tag = reader.uint32();
    if (tag === delimited(1)) readAttribute(reader, attributes);
    else reader.skipType(tag & 7);
  }
  return attributes;
}

export function readScope(reader: Reader, end: number): Scope {
  const scope = { name: '', version: '' };
  while (isBefore(reader, end)) {
    const tag = reader.uint32();
    if (tag === delimited(1)) scope.name = readText(reader);
    else if (tag === delimited(2)) scope.version = readText(reader);
    else reader.skipType(tag & 7);
  }
  return scope;
}

function readAttribute(reader: Reader, attributes: Attributes): void {
  let name = '';
  let value: ReturnType<typeof readValue>;
  for (const end = readEnd(reader); isBefore(reader, end);) {
    const tag = reader.uint32();
    if (tag === delimited(1)) name = readText(reader);
    else if (tag === delimited(2)) value = readValue(reader);
    else reader.skipType(tag & 7);
  }
  if (value !== undefined) attributes.set(name, value);
}

function readValue(reader: Reader): string | number | boolean | undefined {
  let value: string | number | boolean | undefined;
  for (const end = readEnd(reader); isBefore(reader, end);) {
    const tag = reader.uint32();
    if (tag === delimited(1)) value = readText(reader);
    else if (tag === varint(2)) value = reader.bool();
    // As text, like in OTLP's JSON, since a number would round it.
    else if (tag === varint(3)) value = reader.int64().toString();
    else if (tag === fixed64(4)) value = reader.double();
    else reader.skipType(tag & 7);
  }
  return value;
}

function readStatusCode(reader: Reader): number {
  let code = 0;
  for (const end = readEnd(reader); isBefore(reader, end);) {
    const tag = reader.uint32();
    if (tag === varint(3)) code = reader.uint32();
    else reader.skipType(tag & 7);
  }
  return code;
}

/** Most texts are names that every span repeats, and comparing their bytes costs less than decoding them. */
function readText(reader: Reader): string {
  const length = reader.uint32();
  const bytes = reader.buf as Buffer;
  const start = reader.pos;
  reader.skip(length);
  if (length === 0 || length > MAX_RECENT_BYTES) return bytes.toString('utf8', start, reader.pos);
  const slot =
    (length * 961 + (bytes[start + (length >> 1)] as number) * 31 + (bytes[reader.pos - 1] as number)) % RECENT_SLOTS;
  const recent = recentTexts[slot] as string;
  let same = 0;
  if (recent.length === length)
    while (same < length && isSameAscii(recent.charCodeAt(same), bytes[start + same])) same++;
  return same === length ? recent : (recentTexts[slot] = bytes.toString('utf8', start, reader.pos));
}

function isSameAscii(code: number, byte: number | undefined): boolean {
  return code === byte && code < 0x80;
}

function readId(reader: Reader, bytes: 8 | 16): string {
  const length = reader.uint32();
  const start = reader.pos;
  reader.skip(length);
  return length === bytes ? idOf((reader.buf as Buffer).toString('hex', start, reader.pos), bytes) : '';
}

/** Long division by 1000, in two steps that each fit a double. */
function readMoment(reader: Reader): Moment {
  const low = reader.fixed32();
  const high = reader.fixed32();
  const rest = (high % 1000) * 2 ** 32 + low;
  return [Math.floor(high / 1000) * 2 ** 32 + Math.floor(rest / 1000), rest % 1000];
}

function readEnd(reader: Reader): number {
  return reader.uint32() + reader.pos;
}

function isBefore(reader: Reader, end: number): boolean {
  if (reader.pos > end) throw new RangeError('A field runs past the end of its message.');
  return reader.pos < end;
}
