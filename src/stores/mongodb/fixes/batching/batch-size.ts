/** The helpers' `CHUNK_SIZE`. */
export const ROWS_PER_BATCH = 1000;

export function batchesFor(count: number): number {
  return Math.ceil(count / ROWS_PER_BATCH);
}
