import type { RefObject } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';

export const ROW_PX = 22;
const HEADER_PX = 24;
const SPARE_ROWS = 4;

export interface SizedRow {
  key: string;
  heightPx?: number;
}

export interface VisibleRows {
  scroller: RefObject<HTMLDivElement | null>;
  /** The top of each row, and last the height of them all. */
  topsPx: number[];
  first: number;
  end: number;
  onScroll(): void;
  reveal(position: number): void;
}

/** Tells which rows are on screen, and keeps them in place when others are added above, until `order` changes. */
export function useVisibleRows(rows: SizedRow[], order: string, selected?: string): VisibleRows {
  const scroller = useRef<HTMLDivElement>(null);
  const [view, setView] = useState({ topPx: 0, heightPx: 0 });
  const topsPx = useMemo(() => {
    const tops = [0];
    for (const { heightPx = ROW_PX } of rows) tops.push(tops.at(-1)! + heightPx);
    return tops;
  }, [rows]);

  const measure = (): void => {
    const element = scroller.current;
    if (element?.clientHeight) setView({ topPx: element.scrollTop, heightPx: element.clientHeight });
  };
  useLayoutEffect(() => {
    const observer = new ResizeObserver(measure);
    observer.observe(scroller.current!);
    return () => observer.disconnect();
  }, []);

  const previous = useRef({ rows, topsPx, order });
  useLayoutEffect(() => {
    const element = scroller.current!;
    const before = previous.current;
    previous.current = { rows, topsPx, order };
    if (before.order !== order) element.scrollTop = 0;
    else if (element.scrollTop > 0) {
      const was = positionAt(before.topsPx, element.scrollTop);
      const now = rows.findIndex(({ key }) => key === before.rows[was]?.key);
      const shiftPx = now < 0 ? 0 : topsPx[now]! - before.topsPx[was]!;
      if (shiftPx !== 0) element.scrollTop += shiftPx;
    }
    measure();
  }, [rows, order]);

  const reveal = (position: number): void => {
    const element = scroller.current!;
    const leastPx = topsPx[position + 1]! + HEADER_PX - element.clientHeight;
    element.scrollTop = Math.min(topsPx[position]!, Math.max(element.scrollTop, leastPx));
    measure();
  };
  // The selected row stays in view as rows come and as details take room from the list, until the user scrolls off it.
  const position = useMemo(() => rows.findIndex(({ key }) => key === selected), [rows, selected]);
  const last = useRef({ order, selected: undefined as string | undefined, isFollowed: false });
  useLayoutEffect(() => {
    const isFollowed = last.current.order === order && (last.current.isFollowed || last.current.selected !== selected);
    last.current = { order, selected, isFollowed };
    if (isFollowed && position >= 0 && scroller.current!.clientHeight > 0) reveal(position);
  }, [selected, position, order, view.heightPx]);
  const onScroll = (): void => {
    const { scrollTop, clientHeight } = scroller.current!;
    const offsetPx = (topsPx[position] ?? NaN) - scrollTop;
    if (clientHeight > 0) last.current.isFollowed = offsetPx > -ROW_PX && offsetPx < clientHeight - HEADER_PX;
    measure();
  };

  const first = Math.max(0, positionAt(topsPx, view.topPx) - SPARE_ROWS);
  const end = Math.min(rows.length, positionAt(topsPx, view.topPx + view.heightPx) + SPARE_ROWS);
  return { scroller, topsPx, first, end, onScroll, reveal };
}

function positionAt(topsPx: number[], yPx: number): number {
  let [low, high] = [0, topsPx.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (topsPx[middle]! <= yPx) low = middle;
    else high = middle - 1;
  }
  return low;
}
