import { InputError } from '../trace/input-error';
import type { Detail } from './detail';

/** A span as it waits for the rest of its trace. `number` counts spans in order of arrival, from 1. */
export type Row = [
  number: number,
  spanId: string,
  parentId: string,
  resource: number,
  startUs: number,
  startNs: number,
  durationNs: number,
  detail: Detail,
];

export interface SpanStore {
  /** Throws `InputError` when it is full. */
  add(traceId: string, row: Row): void;
  /** Each trace's rows, in order of arrival. */
  traces(): Generator<[traceId: string, rows: Row[]]>;
}

const PAGE_BYTES = 4 * 1024 ** 2;
const MAX_BYTES = 1024 ** 3;
/** The position of the trace's previous row, and the length of this one. */
const HEAD_BYTES = 8;
const NO_ROW = -1;

/**
 * The last span of a file may belong to its first trace, so all must be held. As objects they would take several times
 * the memory, and slow every garbage collection. Here they are bytes outside the heap, chained by trace.
 */
export function createSpanStore(): SpanStore {
  /** A position is its page's index times `PAGE_BYTES`, plus an offset. A larger row has a page to itself. */
  const pages: Buffer[] = [];
  const lastRows = new Map<string, number>();
  let used = 0;
  let total = 0;

  return {
    add(traceId, row) {
      const json = JSON.stringify(row);
      const mostBytes = HEAD_BYTES + json.length * 3;
      let page = pages.at(-1);
      if (!page || used + mostBytes > PAGE_BYTES) {
        const size = Math.max(PAGE_BYTES, mostBytes);
        if (total + size > MAX_BYTES)
          throw new InputError('A recording holds at most 1 GB of spans, which is about five million.');
        total += size;
        pages.push((page = Buffer.allocUnsafeSlow(size)));
        used = 0;
      }
      const length = page.write(json, used + HEAD_BYTES);
      page.writeInt32LE(lastRows.get(traceId) ?? NO_ROW, used);
      page.writeInt32LE(length, used + 4);
      lastRows.set(traceId, (pages.length - 1) * PAGE_BYTES + used);
      used += HEAD_BYTES + length;
    },
    *traces() {
      for (const [traceId, last] of lastRows) {
        const rows: Row[] = [];
        for (let position = last; position !== NO_ROW;) {
          const page = pages[Math.floor(position / PAGE_BYTES)] as Buffer;
          const start = (position % PAGE_BYTES) + HEAD_BYTES;
          rows.push(JSON.parse(page.toString('utf8', start, start + page.readInt32LE(start - 4))) as Row);
          position = page.readInt32LE(start - HEAD_BYTES);
        }
        yield [traceId, rows.reverse()];
      }
    },
  };
}
