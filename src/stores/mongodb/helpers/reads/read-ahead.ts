import { CHUNK_SIZE } from './read';

export interface ReadAhead<Row> extends AsyncIterable<Row> {
  /** The rows that the loop is working through now. */
  rows(): readonly Row[];
}

/** Streams a cursor a chunk at a time, so that a prefetch sees the keys of rows that are still to come. */
export function readAhead<Row>(cursor: AsyncIterable<Row>): ReadAhead<Row> {
  let chunk: Row[] = [];
  return {
    rows: () => chunk,
    async *[Symbol.asyncIterator]() {
      let next: Row[] = [];
      let failure: { error: unknown } | undefined;
      try {
        for await (const row of cursor) {
          if (next.push(row) < CHUNK_SIZE) continue;
          [chunk, next] = [next, []];
          yield* chunk;
        }
      } catch (error) {
        failure = { error };
      }
      // The rows that came before a failure still get their turn.
      yield* (chunk = next);
      if (failure) throw failure.error;
    },
  };
}
