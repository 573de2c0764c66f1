import { createGunzip } from 'node:zlib';
import { decoderFor } from '../../platform/encoding';
import { Fault, type SpanReader, type SpanSink } from '../span';
import { createJsonReader } from './json';
import { isSpace } from './json-walker';
import { createProtobufReader, PREFIX_BYTES } from './protobuf';

type Bytes = AsyncIterable<Buffer>;

const HEAD_BYTES = 1024;
const PIECE_BYTES = 64 * 1024;
/** Unpacked at a time. They can grow a thousandfold. */
const PACKED_BYTES = 32 * 1024;
/** Field 1, `resourceSpans`, with which every OTLP message starts. It is also a line feed. */
const FIRST_TAG = 0x0a;

/** Reads spans of any format, told apart by content. Throws `Fault` once all spans before the fault are in the sink. */
export async function readAnyFormat(input: Bytes, sink: SpanSink): Promise<void> {
  let [head, bytes] = await peek(input);
  if (head.toString('hex', 0, 2) === '1f8b') [head, bytes] = await peek(gunzipped(bytes));
  if (/^(fffe|feff|efbbbf)/.test(head.toString('hex', 0, 3))) [head, bytes] = await peek(asPlainUtf8(bytes, head));
  let reader: SpanReader | undefined;
  for await (const piece of bytes) (reader ??= readerFor(head, sink)).push(piece);
  if (!reader) throw new Fault('is empty');
  reader.finish();
}

function readerFor(head: Buffer, sink: SpanSink): SpanReader {
  const first = head.find((byte) => !isSpace(byte));
  if (first === undefined) return createJsonReader(sink);
  const mayBeProtobuf = head[0] === FIRST_TAG && head.some((byte) => byte < 0x20 && !isSpace(byte));
  if (!mayBeProtobuf && '{['.includes(String.fromCharCode(first))) return createJsonReader(sink);
  if (/^(.{8})?28b52ffd/.test(head.toString('hex', 0, 8)))
    throw new Fault('is compressed with zstd, and only gzip can be read');
  if (head[0] === FIRST_TAG) return createProtobufReader(sink);
  if ((head[0] ?? 0) < FIRST_TAG && head[PREFIX_BYTES] === FIRST_TAG) return createProtobufReader(sink, true);
  throw new Fault("is not OTLP JSON, OTLP protobuf or Jaeger's JSON");
}

/** The first bytes, and all bytes with those included. A failure to read is put off until its turn. */
async function peek(input: Bytes): Promise<[Buffer, Bytes]> {
  const rest = input[Symbol.asyncIterator]();
  const pieces: Buffer[] = [];
  let failure: unknown;
  try {
    for (let length = 0; length < HEAD_BYTES;) {
      const next = await rest.next();
      if (next.done) break;
      if (next.value.length > 0) pieces.push(next.value);
      length += next.value.length;
    }
  } catch (error) {
    failure = error;
  }
  async function* all(): Bytes {
    try {
      yield* pieces;
      if (failure) throw failure;
      yield* { [Symbol.asyncIterator]: () => rest };
    } finally {
      await rest.return?.();
    }
  }
  return [Buffer.concat(pieces).subarray(0, HEAD_BYTES), all()];
}

/** Not a pipeline, which on a failure drops what it has already unpacked. */
async function* gunzipped(input: Bytes): Bytes {
  const gunzip = createGunzip({ chunkSize: PIECE_BYTES });
  const unpacked: Buffer[] = [];
  let fault: Fault | undefined;
  let wake = (): void => undefined;
  gunzip.on('data', (piece: Buffer) => unpacked.push(piece));
  gunzip.on('close', () => wake());
  gunzip.on('error', ({ code }: NodeJS.ErrnoException) => {
    fault = new Fault(code === 'Z_BUF_ERROR' ? 'was cut short' : 'is a damaged gzip file');
  });
  async function* after(start: (done: () => void) => void): Bytes {
    if (!gunzip.closed) await new Promise<void>((resolve) => start((wake = resolve)));
    yield* unpacked.splice(0);
    if (fault) throw fault;
  }
  try {
    for await (const piece of input) {
      for (let at = 0; at < piece.length; at += PACKED_BYTES)
        yield* after((done) => gunzip.write(piece.subarray(at, at + PACKED_BYTES), (error) => error || done()));
    }
    yield* after(() => gunzip.end());
  } finally {
    gunzip.destroy();
  }
}

async function* asPlainUtf8(input: Bytes, head: Buffer): Bytes {
  const decoder = decoderFor(head);
  for await (const piece of input) yield Buffer.from(decoder.decode(piece, { stream: true }));
}
