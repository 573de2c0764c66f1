import { copy, textOf } from '../values';
import { type Batch, isBatchable, kindOf } from './read';

/** Sends each distinct query once, when it is first asked for. A failure is not remembered. */
export function runOnce(): Batch {
  const results = new Map<string, Promise<unknown>>();
  return {
    answer(read) {
      if (!isBatchable(read)) return read.run();
      const key = kindOf(read) + textOf(read.filter);
      const result = results.get(key) ?? read.run();
      results.set(key, result);
      result.catch(() => results.delete(key));
      return result.then(copy);
    },
  };
}
