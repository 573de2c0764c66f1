import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { InputError } from '../../platform/input-error';
import { causeOf } from '../../platform/system-error';
import type { Spans } from '../spans';
import { failureBody, JSON_TYPE, PROTOBUF_TYPE, successBody } from './otlp-reply';
import { receive, Refusal } from './receive';

export const DEFAULT_PORT = 4318;
/** What the OTLP specification recommends. */
export const DEFAULT_BODY_MB = 64;

const LOOPBACK = '127.0.0.1';
/** How long a request that is under way may delay the end. */
const CLOSING_MS = 2000;

export interface ListenOptions {
  /** 0 takes any free port. */
  port: number;
  maxBodyMb?: number;
  onSpans?(): void;
  /** Told once of each kind of refusal. */
  onRefusal?(message: string): void;
}

export interface Listener {
  /** What `OTEL_EXPORTER_OTLP_ENDPOINT` should be. */
  url: string;
  port: number;
  close(): Promise<void>;
}

/** Receives OTLP over HTTP on loopback. Throws `InputError` if the port cannot be had. */
export async function listen(spans: Spans, options: ListenOptions): Promise<Listener> {
  const { port: wanted, maxBodyMb = DEFAULT_BODY_MB, onSpans, onRefusal } = options;
  const told = new Set<string>();

  function tell(message: string): void {
    const kind = message.replace(/\d+/g, '');
    if (!told.has(kind)) onRefusal?.(message);
    told.add(kind);
  }

  async function answer(request: http.IncomingMessage, response: http.ServerResponse): Promise<void> {
    const sentType = request.headers['content-type']?.split(';')[0]?.trim().toLowerCase();
    const type = sentType === PROTOBUF_TYPE ? PROTOBUF_TYPE : JSON_TYPE;
    const countBefore = spans.count();
    response.setHeader('content-type', type);
    try {
      const rejection = await receive(request, sentType, spans, maxBodyMb);
      response.end(successBody(type, rejection));
      if (rejection) tell(`Left out some spans. ${rejection.message}`);
    } catch (error) {
      const { status, message } = error instanceof Refusal ? error : new Refusal(500, `${causeOf(error)}.`);
      if (status === 405) response.setHeader('allow', 'POST');
      response.statusCode = status;
      response.end(failureBody(type, message));
      // SDKs send metrics and logs to the same endpoint, which is nobody's mistake.
      if (!/^\/v1\/(metrics|logs)$/.test(request.url ?? '')) tell(`Refused a request. ${message}`);
    }
    if (spans.count() > countBefore) onSpans?.();
  }

  const server = http.createServer((request, response) => void answer(request, response));
  server.on('clientError', (error: Error & { rawPacket?: Buffer }, socket) => {
    if (error.rawPacket?.toString('latin1', 0, 4) === 'PRI ')
      tell('Refused a request. It was gRPC: set OTEL_EXPORTER_OTLP_PROTOCOL=http/protobuf.');
    socket.end('HTTP/1.1 400 Bad Request\r\nConnection: close\r\n\r\n', () => socket.destroy());
  });
  await once(server.listen(wanted, LOOPBACK), 'listening').catch((error: unknown) => {
    throw new InputError(`Cannot listen on port ${wanted}: ${causeOf(error)}.`);
  });
  const { port } = server.address() as AddressInfo;
  return {
    url: `http://${LOOPBACK}:${port}`,
    port,
    async close() {
      const timer = setTimeout(() => server.closeAllConnections(), CLOSING_MS);
      await new Promise((resolve) => server.close(resolve));
      clearTimeout(timer);
    },
  };
}
