import { Worker } from 'node:worker_threads';
import { InputError } from '../../platform/input-error';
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
  /** The worker held the recordings, and the next call starts an empty one. */
  onCrash(listener: (cause: string) => void): void;
  dispose(): void;
}

/** Calls the functions of `api.ts` in a worker thread, which starts at the first call. */
export function workerClient(workerFile: string): WorkerClient {
  const waiting = new Map<number, (reply: Omit<Reply, 'ticket'>) => void>();
  const crashListeners: ((cause: string) => void)[] = [];
  let worker: Worker | undefined;
  let lastTicket = 0;

  const start = (): Worker => {
    let cause = 'it ended by itself';
    let hasReplied = false;
    return new Worker(workerFile, { execArgv: [], resourceLimits: { maxYoungGenerationSizeMb: 96 } })
      .on('message', (reply: Reply) => waiting.get(reply.ticket)?.(reply))
      .once('message', () => (hasReplied = true))
      .on('error', (error) => (cause = error instanceof Error ? error.message : String(error)))
      .on('exit', () => {
        worker = undefined;
        const error = new Error(`Roundtrip's worker stopped before that was done: ${cause}.`);
        for (const settle of [...waiting.values()]) settle({ error, isInputError: true });
        // One that cannot even start would be started over and over.
        if (hasReplied) for (const listener of crashListeners) listener(cause);
      });
  };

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
    onCrash: (listener) => void crashListeners.push(listener),
    dispose: () => void worker?.removeAllListeners('exit').terminate(),
  };
}
