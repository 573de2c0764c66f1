import { InputError } from '../../platform/input-error';
import type { Detail } from '../conventions/detail';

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
/** Where the numbers of a row lie. Its ids and its detail follow, as text. */
const AT = { previous: 0, textLength: 4, number: 8, resource: 12, startUs: 16, startNs: 24, durationNs: 28, text: 36 };
const ID_LENGTH = 16;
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
    add(traceId, [number, spanId, parentId, resource, startUs, startNs, durationNs, detail]) {
      const text = spanId + parentId + JSON.stringify(detail);
      const mostBytes = AT.text + text.length * 3;
      let page = pages.at(-1);
      if (!page || used + mostBytes > PAGE_BYTES) {
        const size = Math.max(PAGE_BYTES, mostBytes);
        if (total + size > MAX_BYTES)
          throw new InputError('A recording holds at most 1 GB of spans, which is about five million.');
        total += size;
        pages.push((page = Buffer.allocUnsafeSlow(size)));
        used = 0;
      }
      const length = page.write(text, used + AT.text);
      page.writeInt32LE(lastRows.get(traceId) ?? NO_ROW, used + AT.previous);
      page.writeInt32LE(length, used + AT.textLength);
      page.writeInt32LE(number, used + AT.number);
      page.writeInt32LE(resource, used + AT.resource);
      page.writeDoubleLE(startUs, used + AT.startUs);
      page.writeInt32LE(startNs, used + AT.startNs);
      page.writeDoubleLE(durationNs, used + AT.durationNs);
      lastRows.set(traceId, (pages.length - 1) * PAGE_BYTES + used);
      used += AT.text + length;
    },
    *traces() {
      for (const [traceId, last] of lastRows) {
        const rows: Row[] = [];
        for (let position = last; position !== NO_ROW;) {
          const page = pages[Math.floor(position / PAGE_BYTES)] as Buffer;
          const start = position % PAGE_BYTES;
          rows.push(rowAt(page, start));
          position = page.readInt32LE(start + AT.previous);
        }
        yield [traceId, rows.reverse()];
      }
    },
  };
}

function rowAt(page: Buffer, start: number): Row {
  const text = page.toString('utf8', start + AT.text, start + AT.text + page.readInt32LE(start + AT.textLength));
  const detailAt = text.indexOf('{');
  return [
    page.readInt32LE(start + AT.number),
    text.slice(0, ID_LENGTH),
    text.slice(ID_LENGTH, detailAt),
    page.readInt32LE(start + AT.resource),
    page.readDoubleLE(start + AT.startUs),
    page.readInt32LE(start + AT.startNs),
    page.readDoubleLE(start + AT.durationNs),
    JSON.parse(text.slice(detailAt)) as Detail,
  ];
}
