import { type Batch, isBatchable } from './read';
import { copy, textOf } from './values';

/** Sends each distinct query once, when it is first asked for. A failure is not remembered. */
export function runOnce(): Batch {
  const results = new Map<string, { session: unknown; result: Promise<unknown> }>();
  return {
    answer(read) {
      if (!isBatchable(read)) return read.run();
      const { session, ...options } = read.options;
      const text = `${read.method} ${read.target} ${textOf([read.filter, options])}`;
      let known = results.get(text);
      if (!known || known.session !== session) {
        results.set(text, (known = { session, result: read.run() }));
        known.result.catch(() => results.delete(text));
      }
      return known.result.then(copy);
    },
  };
}
