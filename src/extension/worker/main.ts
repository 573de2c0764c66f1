// The worker holds the recordings and does all that takes time, so that the editor never waits.
import { parentPort } from 'node:worker_threads';
import { InputError } from '../../platform/input-error';
import * as api from './api';
import type { Call, Reply } from './client';

parentPort?.on('message', async ({ ticket, name, parameters }: Call) => {
  const reply = (outcome: Omit<Reply, 'ticket'>): void => parentPort?.postMessage({ ticket, ...outcome });
  try {
    reply({ value: await (api[name] as (...parameters: unknown[]) => unknown)(...parameters) });
  } catch (error) {
    reply({ error: error as Error, isInputError: error instanceof InputError });
  }
});
