import { Worker } from 'node:worker_threads';
import { InputError } from '../../trace/input-error';
import type * as api from './api';

type Api = typeof api;

export interface Call {
  ticket: number;
  name: keyof Api;
  parameters: unknown[];
}

export interface Reply {
  ticket: number;
  value?: unknown;
  error?: Error;
  isInputError?: boolean;
}

export interface WorkerClient {
  call<Name extends keyof Api>(
    name: Name,
    ...parameters: Parameters<Api[Name]>
  ): Promise<Awaited<ReturnType<Api[Name]>>>;
  dispose(): void;
}

/** Calls the functions of `api.ts` in a worker thread, which starts at the first call. */
export function workerClient(workerFile: string): WorkerClient {
  const waiting = new Map<number, (reply: Omit<Reply, 'ticket'>) => void>();
  let worker: Worker | undefined;
  let lastTicket = 0;

  const start = (): Worker =>
    new Worker(workerFile, { execArgv: [], resourceLimits: { maxYoungGenerationSizeMb: 96 } })
      .on('message', (reply: Reply) => waiting.get(reply.ticket)?.(reply))
      .on('error', (error) => {
        worker = undefined;
        for (const settle of waiting.values()) settle({ error });
      });

  return {
    call: (name, ...parameters) =>
      new Promise((resolve, reject) => {
        const ticket = ++lastTicket;
        waiting.set(ticket, ({ value, error, isInputError }) => {
          waiting.delete(ticket);
          if (error) reject(isInputError ? new InputError(error.message) : error);
          else resolve(value as never);
        });
        (worker ??= start()).postMessage({ ticket, name, parameters } satisfies Call);
      }),
    dispose: () => void worker?.terminate(),
  };
}
