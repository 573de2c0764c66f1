export type Attributes = Map<string, string | number | boolean>;

/** A span of any format, with only what a recording can use. */
export interface Span {
  /** Ids are lower-case hex. */
  traceId: string;
  spanId: string;
  /** Empty for a root. */
  parentId: string;
  name: string;
  kind: number;
  start: Moment;
  end: Moment;
  attributes: Attributes;
  hasFailed: boolean;
  scope: Scope;
  /** From `SpanSink.openResource`. */
  resource: number;
}

/** The library that made a span. */
export interface Scope {
  name: string;
  version: string;
}

/** A double cannot hold the nanoseconds since 1970, so they are split: whole microseconds, and the rest. */
export type Moment = [epochUs: number, ns: number];

/** What readers feed. A format may describe a resource before its spans or after them. */
export interface SpanSink {
  openResource(): number;
  describeResource(resource: number, attributes: Attributes): void;
  /** False for a span that lacks an id or a start. Throws `InputError` when it can hold no more. */
  add(span: Span): boolean;
}

export interface SpanReader {
  /** Takes the next bytes, cut anywhere. Throws `Fault` at the first that make no sense. */
  push(bytes: Buffer): void;
  /** Throws `Fault` if the input stops half-way. */
  finish(): void;
}

/** What is wrong with some bytes, as the end of a sentence that starts with their name. It never quotes them. */
export class Fault extends Error {}

/** The most that one span, or any other single value, may take. */
export const MAX_VALUE_BYTES = 64 * 1024 ** 2;

export function oversized(offset: number): Fault {
  return new Fault(`has a value of over ${MAX_VALUE_BYTES / 1024 ** 2} MB at byte ${offset}`);
}

export const NO_SCOPE: Scope = { name: '', version: '' };

/** The first of these attributes that has some text. Conventions rename attributes, so the current name comes first. */
export function textOf(attributes: Attributes, ...names: string[]): string | undefined {
  for (const name of names) {
    const value = attributes.get(name);
    if (value !== undefined && value !== '') return `${value}`;
  }
  return undefined;
}

export function countOf(attributes: Attributes, ...names: string[]): number | undefined {
  const count = Number(textOf(attributes, ...names));
  return Number.isSafeInteger(count) && count >= 0 ? count : undefined;
}

/** Empty unless it is an id of so many bytes: in hex, which Jaeger may shorten, or in base64, as plain protobuf JSON has it. */
export function idOf(value: unknown, bytes: 8 | 16): string {
  if (typeof value !== 'string') return '';
  if (value.length === bytes * 2 && /^0*[1-9a-f][\da-f]*$/.test(value)) return value;
  let hex = '';
  if (value.length <= bytes * 2 && /^[\da-f]+$/i.test(value)) hex = value.toLowerCase().padStart(bytes * 2, '0');
  else if (/^[\w+/-]{11,22}={0,2}$/.test(value)) hex = Buffer.from(value, 'base64').toString('hex');
  return hex.length === bytes * 2 && /[^0]/.test(hex) ? hex : '';
}
