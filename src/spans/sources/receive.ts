import type { IncomingMessage } from 'node:http';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { InputError } from '../../platform/input-error';
import { createJsonWalker, isSpace, listOf } from '../formats/json-walker';
import { exportRequest } from '../formats/otlp-json';
import { createProtobufReader } from '../formats/protobuf';
import { Fault, type Span, type SpanSink } from '../span';
import { isValid } from '../spans';
import { JSON_TYPE, PROTOBUF_TYPE, type Rejection } from './otlp-reply';

export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** Docker Desktop passes its name for the host on to loopback, and nobody can register a name under `.internal`. */
const OWN_HOST = /^(localhost|127\.0\.0\.1|\[::1\]|host\.docker\.internal)(:\d+)?$/i;

/** Takes the spans of one OTLP request, or throws `Refusal` and takes none. */
export async function receive(
  request: IncomingMessage,
  type: string | undefined,
  sink: SpanSink,
  maxBodyMb: number,
): Promise<Rejection | undefined> {
  const { headers, method, url = '' } = request;
  // A page whose name was pointed at loopback counts as our own origin, but still sends that name.
  if (headers.origin !== undefined || headers['sec-fetch-site'] !== undefined || !OWN_HOST.test(headers.host ?? ''))
    throw new Refusal(403, 'Spans are not taken from web pages, nor under any host name but localhost.');
  if (url.split('?')[0] !== '/v1/traces') throw new Refusal(404, 'Only traces are taken, at /v1/traces.');
  if (method !== 'POST') throw new Refusal(405, 'Spans are sent with POST.');
  if (type !== JSON_TYPE && type !== PROTOBUF_TYPE)
    throw new Refusal(415, `The Content-Type must be ${PROTOBUF_TYPE} or ${JSON_TYPE}.`);
  return addAll(decode(await bodyOf(request, maxBodyMb), type, sink), sink);
}

async function bodyOf(request: IncomingMessage, maxMb: number): Promise<Buffer> {
  const encoding = request.headers['content-encoding']?.trim().toLowerCase() || 'identity';
  if (encoding !== 'identity' && encoding !== 'gzip') throw new Refusal(415, 'The Content-Encoding must be gzip.');
  const maxBytes = maxMb * 1024 ** 2;
  const tooLarge = (when = ''): Refusal => new Refusal(413, `The body is over the limit of ${maxMb} MB${when}.`);
  if (Number(request.headers['content-length']) > maxBytes) throw tooLarge();
  const body = await new Promise<Buffer>((resolve, reject) => {
    const pieces: Buffer[] = [];
    let length = 0;
    // The rest of an oversized body is read and dropped, or its sender would see a broken connection and try again.
    request.on('data', (piece: Buffer) => {
      length += piece.length;
      if (length <= maxBytes) return void pieces.push(piece);
      pieces.length = 0;
      reject(tooLarge());
    });
    request.on('end', () => resolve(Buffer.concat(pieces)));
    request.on('error', () => reject(new Refusal(400, 'The body was cut short.')));
  });
  if (encoding === 'identity') return body;
  return promisify(gunzip)(body, { maxOutputLength: maxBytes }).catch(({ code }: NodeJS.ErrnoException) => {
    throw code === 'ERR_BUFFER_TOO_LARGE'
      ? tooLarge(' once unpacked')
      : new Refusal(400, 'The body is not valid gzip.');
  });
}

/** Spans that are not valid are only counted: two bytes make one, so a small body could hold millions. */
function decode(body: Buffer, type: string, sink: SpanSink): { valid: Span[]; invalid: number } {
  const decoded = { valid: [] as Span[], invalid: 0 };
  const holder: SpanSink = {
    ...sink,
    add(span) {
      if (isValid(span)) decoded.valid.push(span);
      else decoded.invalid += Number(!sink.add(span));
      return true;
    },
  };
  try {
    const isJson = type === JSON_TYPE;
    if (isJson && body.find((byte) => !isSpace(byte)) === '['.charCodeAt(0)) throw new Fault('is not an OTLP message');
    const reader = isJson ? createJsonWalker(listOf(() => exportRequest(holder))) : createProtobufReader(holder);
    reader.push(body);
    reader.finish();
    return decoded;
  } catch (error) {
    throw error instanceof Fault ? new Refusal(400, `The body ${error.message}.`) : error;
  }
}

function addAll({ valid, invalid }: ReturnType<typeof decode>, sink: SpanSink): Rejection | undefined {
  for (const [at, span] of valid.entries()) {
    try {
      sink.add(span);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return { count: invalid + valid.length - at, message: error.message };
    }
  }
  return invalid > 0 ? { count: invalid, message: 'A span needs a trace id, a span id and a start time.' } : undefined;
}
