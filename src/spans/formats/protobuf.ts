import { Reader } from 'protobufjs/minimal';
import { InputError } from '../../platform/input-error';
import { Fault, MAX_VALUE_BYTES, NO_SCOPE, oversized, type SpanReader, type SpanSink } from '../span';
import { delimited, LENGTH_DELIMITED, readResource, readScope, readSpan } from './protobuf-messages';

/** How many messages are open around a field: `TracesData`, `ResourceSpans` in it, `ScopeSpans` in that. */
const [IN_TRACES, IN_RESOURCE, IN_SCOPE] = [1, 2, 3];
const MAX_FIELD_HEAD_BYTES = 15;
export const PREFIX_BYTES = 4;

/**
 * Reads OTLP's protobuf a span at a time, however large the messages around it. With `isPrefixed`, each message
 * follows its length, as the Collector's file exporter writes them.
 */
export function createProtobufReader(sink: SpanSink, isPrefixed = false): SpanReader {
  /** Where each open message ends. */
  const ends = isPrefixed ? [] : [Infinity];
  let pieces: Buffer[] = [];
  let held = 0;
  let needed = 0;
  let passed = 0;
  let resource = 0;
  let scope = NO_SCOPE;

  /** Moves past one field, or into it. Returns how many bytes it needs if there are too few. */
  function readField(reader: Reader): number | undefined {
    const start = reader.pos;
    if (ends.length === 0) {
      if (reader.len - start < PREFIX_BYTES) return PREFIX_BYTES;
      reader.skip(PREFIX_BYTES);
      return void ends.push(passed + reader.pos + (reader.buf as Buffer).readUInt32BE(start));
    }
    let tag: number;
    let length = 0;
    try {
      tag = reader.uint32();
      if ((tag & 7) === LENGTH_DELIMITED) length = reader.uint32();
      else reader.skipType(tag & 7);
    } catch (error) {
      if (error instanceof RangeError && reader.len - start < MAX_FIELD_HEAD_BYTES) return reader.len - start + 1;
      throw error;
    }
    const end = reader.pos + length;
    const depth = ends.length;
    if (tag < 8 || passed + end > (ends.at(-1) ?? 0)) throw new RangeError();
    if (depth === IN_TRACES ? tag === delimited(1) : depth === IN_RESOURCE && tag === delimited(2)) {
      if (depth === IN_TRACES) resource = sink.openResource();
      scope = NO_SCOPE;
      return void ends.push(passed + end);
    }
    if (length > MAX_VALUE_BYTES) throw oversized(passed + start);
    if (end > reader.len) return end - start;
    if (depth === IN_RESOURCE && tag === delimited(1)) sink.describeResource(resource, readResource(reader, end));
    else if (depth === IN_SCOPE && tag === delimited(1)) scope = readScope(reader, end);
    else if (depth === IN_SCOPE && tag === delimited(2)) sink.add(readSpan(reader, end, scope, resource));
    reader.pos = end;
    return undefined;
  }

  return {
    push(bytes) {
      pieces.push(bytes);
      held += bytes.length;
      if (held < needed) return;
      const all = pieces.length === 1 ? bytes : Buffer.concat(pieces);
      const reader = Reader.create(all);
      let start = 0;
      try {
        for (needed = 0; start < all.length && needed === 0;) {
          needed = readField(reader) ?? 0;
          if (needed === 0) start = reader.pos;
          while (ends.at(-1) === passed + start) ends.pop();
        }
      } catch (error) {
        if (error instanceof Fault || error instanceof InputError) throw error;
        throw new Fault(`is not valid OTLP protobuf at byte ${passed + start}`);
      }
      passed += start;
      held = all.length - start;
      pieces = held > 0 ? [all.subarray(start)] : [];
    },
    finish() {
      if (held > 0 || ends.length > (isPrefixed ? 0 : IN_TRACES)) throw new Fault('was cut short');
    },
  };
}
