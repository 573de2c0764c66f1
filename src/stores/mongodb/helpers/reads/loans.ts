import { AsyncLocalStorage } from 'node:async_hooks';
import type { Batch } from './read';

type Loans = Record<symbol, AsyncLocalStorage<{ batch?: Batch }>>;

export const loans = ((globalThis as Loans)[Symbol.for('roundtrip.loans.1')] ??= new AsyncLocalStorage());
export const lentBatch = (): Batch => loans.getStore()?.batch ?? { answer: (read) => read.run() };
