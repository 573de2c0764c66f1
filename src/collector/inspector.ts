import { once } from 'node:events';
import http from 'node:http';
import { json } from 'node:stream/consumers';
import WebSocket from 'ws';
import type { Listener } from './system';

export interface Inspector {
  port: number;
  /** Runs an expression in the process, with `require` at hand, and returns its value. */
  evaluate(expression: string): Promise<unknown>;
  disconnect(): Promise<void>;
}

interface Answer {
  id?: number;
  error?: { message: string };
  result?: { result?: { value?: unknown }; exceptionDetails?: { exception?: { description?: string } } };
}

const CONNECT_MS = 2000;
const EVALUATE_MS = 10_000;

/** Rejects if what listens there is not Node's inspector. */
export async function connectToInspector({ host, port }: Listener): Promise<Inspector> {
  const request = http.get({ host, port, path: '/json/list', agent: false, signal: AbortSignal.timeout(CONNECT_MS) });
  const [response] = (await once(request.on('error', ignore), 'response')) as [http.IncomingMessage];
  const [{ id }] = (await json(response)) as [{ id: string }];
  // The address is ours to choose: the one in the answer could lead anywhere.
  const address = `ws://${host === '::1' ? '[::1]' : host}:${port}/${encodeURIComponent(id)}`;
  const socket = new WebSocket(address, { handshakeTimeout: CONNECT_MS, perMessageDeflate: false }).on('error', ignore);
  const closed = new Promise((resolve) => socket.on('close', resolve));
  await once(socket, 'open');

  let lastId = 0;
  function evaluate(expression: string): Promise<unknown> {
    const id = ++lastId;
    const params = { expression, includeCommandLineAPI: true, returnByValue: true, silent: true };
    socket.send(JSON.stringify({ id, method: 'Runtime.evaluate', params }));
    return new Promise((resolve, reject) => {
      setTimeout(() => reject(new Error('it does not answer')), EVALUATE_MS).unref();
      void closed.then(() => reject(new Error('its inspector closed')));
      socket.on('message', (data: Buffer) => {
        const answer = JSON.parse(data.toString()) as Answer;
        if (answer.id !== id) return;
        const failure = answer.error?.message ?? answer.result?.exceptionDetails?.exception?.description;
        if (failure) reject(new Error(failure.split('\n')[0]));
        else resolve(answer.result?.result?.value);
      });
    });
  }

  async function disconnect(): Promise<void> {
    socket.terminate();
    await closed;
  }

  return { port, evaluate, disconnect };
}

function ignore(): void {}
