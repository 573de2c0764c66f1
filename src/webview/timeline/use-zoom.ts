import type { RefObject } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { panned, zoomed, type TimeWindow } from './time-window';

export interface Zoom {
  window: TimeWindow;
  isZoomed: boolean;
  /** For the element that shows the time axis. Pointer positions are measured against it. */
  axis: RefObject<HTMLDivElement | null>;
  axisPx: number;
  by(factor: number): void;
  reset(): void;
  /** For the element around the timeline. */
  handlers: {
    onWheel(event: WheelEvent): void;
    onPointerMove(event: PointerEvent): void;
    onKeyDown(event: KeyboardEvent): void;
  };
}

/** Buttons and keys zoom towards `focusMs` while that is on screen. */
export function useZoom(spanMs: number, focusMs?: number): Zoom {
  const [chosen, choose] = useState<TimeWindow>();
  const [axisPx, setAxisPx] = useState(400);
  const axis = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(() => setAxisPx((last) => axis.current?.clientWidth || last));
    observer.observe(axis.current!);
    return () => observer.disconnect();
  }, []);

  const window = chosen ?? { startMs: 0, widthMs: spanMs };
  const show = (next: TimeWindow): void => choose(next.widthMs < spanMs ? next : undefined);
  const pan = (share: number): void => show(panned(window, spanMs, share));
  const focus = ((focusMs ?? NaN) - window.startMs) / window.widthMs;
  const by = (factor: number, share = focus >= 0 && focus <= 1 ? focus : 0.5): void =>
    show(zoomed(window, spanMs, factor, share));
  const reset = (): void => choose(undefined);

  const handlers: Zoom['handlers'] = {
    onWheel(event) {
      const sidewaysPx = event.shiftKey ? event.deltaX || event.deltaY : event.deltaX;
      const share = Math.max(0, (event.clientX - axis.current!.getBoundingClientRect().x) / axisPx);
      if (event.ctrlKey || event.metaKey) by(2 ** (-event.deltaY / 200), share);
      else if (chosen && (event.shiftKey || Math.abs(sidewaysPx) > Math.abs(event.deltaY))) pan(sidewaysPx / axisPx);
      else return;
      event.preventDefault();
    },
    onPointerMove(event) {
      if (!chosen || event.buttons !== 1 || event.movementX === 0) return;
      const timeline = event.currentTarget as Element;
      // Captured, so that the drag does not end in a click on a row.
      if ((event.target as Element).closest('.track')) timeline.setPointerCapture(event.pointerId);
      if (timeline.hasPointerCapture(event.pointerId)) pan(-event.movementX / axisPx);
    },
    onKeyDown(event) {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      const panKeys = event.shiftKey && { ArrowLeft: () => pan(-0.25), ArrowRight: () => pan(0.25) };
      const keys: Record<string, (() => void) | undefined> = {
        '+': () => by(2),
        '=': () => by(2),
        '-': () => by(0.5),
        '0': reset,
        ...panKeys,
      };
      keys[event.key]?.();
    },
  };
  return { window, isZoomed: chosen !== undefined, axis, axisPx, by, reset, handlers };
}
