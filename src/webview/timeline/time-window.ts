/** The part of a request's time that is on screen. */
export interface TimeWindow {
  startMs: number;
  widthMs: number;
}

const NARROWEST_MS = 0.05;

/** `share` is the point that stays in place, from 0 at the left edge to 1 at the right. */
export function zoomed(window: TimeWindow, spanMs: number, factor: number, share: number): TimeWindow {
  const widthMs = Math.min(spanMs, Math.max(NARROWEST_MS, window.widthMs / factor));
  return panned({ startMs: window.startMs + (window.widthMs - widthMs) * share, widthMs }, spanMs, 0);
}

export function panned({ startMs, widthMs }: TimeWindow, spanMs: number, share: number): TimeWindow {
  return { startMs: Math.max(0, Math.min(spanMs - widthMs, startMs + widthMs * share)), widthMs };
}

export function percentOf({ startMs, widthMs }: TimeWindow, ms: number): number {
  return (100 * (ms - startMs)) / widthMs;
}

/** Round moments, no more than `most` of them, with labels that tell them apart at any zoom. */
export function ticksOf({ startMs, widthMs }: TimeWindow, most: number): { ms: number; label: string }[] {
  const magnitude = 10 ** Math.floor(Math.log10(widthMs / most));
  const stepMs = magnitude * ([1, 2, 5].find((factor) => widthMs / (factor * magnitude) <= most) ?? 10);
  const [unit, unitMs] = stepMs >= 500 ? (['s', 1000] as const) : (['ms', 1] as const);
  const first = Math.ceil(startMs / stepMs);
  return Array.from({ length: Math.ceil((startMs + widthMs) / stepMs) - first }, (_, at) => {
    const ms = (first + at) * stepMs;
    return { ms, label: `${(ms / unitMs).toLocaleString('en')} ${unit}` };
  });
}
