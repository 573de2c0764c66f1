import { readAhead } from './read-ahead';

export interface StepAhead<Row> {
  /** The rows that the loop is working through now. */
  rows(): readonly Row[];
  hasNext(): Promise<boolean>;
  next(): Promise<Row | null>;
  eachAsync(each: (row: Row, index: number) => unknown): Promise<void>;
}

/** Like `readAhead`, for a loop that calls the cursor's own methods. It does not close the cursor. */
export function stepAhead<Row>(cursor: AsyncIterable<Row>): StepAhead<Row> {
  const real = cursor as AsyncIterable<Row> & StepAhead<Row>;
  async function* taken(): AsyncGenerator<Row> {
    for (let row = await real.next(); row != null; row = await real.next()) yield row;
  }
  const stream = readAhead(taken());
  const rows = stream[Symbol.asyncIterator]();
  let coming: Promise<IteratorResult<Row>> | undefined;
  const peek = () => (coming ??= rows.next());
  return {
    rows: stream.rows,
    hasNext: async () => !(await peek()).done,
    async next() {
      const mine = peek();
      coming = undefined;
      const step = await mine;
      return step.done ? null : step.value;
    },
    async eachAsync(each) {
      // A test's stub may have no other method.
      if (!real.next) return real.eachAsync(each);
      let index = 0;
      for await (const row of stream) await each(row, index++);
    },
  };
}
