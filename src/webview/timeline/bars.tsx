import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Lane, Step } from '../../report/view/model';
import { percentOf, type TimeWindow } from './time-window';
import type { Connector } from './timeline-rows';

/** More steps than this are drawn in bands, each from its first start to its last end. */
const MOST_BANDS = 200;
const BAND_PERCENT = 16;

export function StepBar({ lane, step, window }: { lane: Lane; step: Step; window: TimeWindow }): JSX.Element {
  const fill = step.error ? 'error' : lane.finding ? 'finding' : lane.kind === 'httpCall' ? 'httpMs' : 'databaseMs';
  const waitMs = step.poolWaitMs ?? 0;
  return (
    <>
      {waitMs > 0 && <span class="bar fill poolWaitMs" style={span(window, step.startMs, step.startMs + waitMs)} />}
      <span
        class={`bar solid fill ${fill}`}
        style={span(window, step.startMs + waitMs, step.startMs + step.durationMs)}
      />
    </>
  );
}

/** A lane's own small waterfall: a staircase if its steps waited for each other, and a block if they did not. */
export function LoopBars({ lane: { steps }, window }: { lane: Lane; window: TimeWindow }): JSX.Element {
  const outline = useMemo(() => {
    const endMs = window.startMs + window.widthMs;
    const visible = steps.filter((step) => step.startMs <= endMs && step.startMs + step.durationMs >= window.startMs);
    const size = Math.ceil(visible.length / MOST_BANDS);
    const count = size && Math.ceil(visible.length / size);
    const height = Math.max(BAND_PERCENT, 80 / count);
    return Array.from({ length: count }, (_, at) => {
      const { startMs, durationMs } = extentOf(visible.slice(at * size, (at + 1) * size));
      const top = ((100 - height) * at) / Math.max(1, count - 1);
      return `M${clipped(window, startMs)} ${top}H${clipped(window, startMs + durationMs)}v${height}H${clipped(window, startMs)}z`;
    }).join('');
  }, [steps, window.startMs, window.widthMs]);
  return (
    <svg class="steps" viewBox="0 0 100 100" preserveAspectRatio="none" aria-hidden="true">
      <path d={outline} />
    </svg>
  );
}

/** The piece of a connector that crosses one row. */
export function ConnectorPiece({
  connector,
  position,
  window,
}: {
  connector: Connector;
  position: number;
  window: TimeWindow;
}): JSX.Element | null {
  const { fromRow, toRow, fromMs, toMs, isGuess } = connector;
  if (position < fromRow || position > toRow) return null;
  const piece = position === toRow ? 'end' : position === fromRow ? 'start' : 'middle';
  return (
    <span
      class={`connector ${piece} ${isGuess ? 'guess' : ''}`}
      style={span(window, fromMs, piece === 'end' ? toMs : fromMs)}
    />
  );
}

function span(window: TimeWindow, startMs: number, endMs: number): { left: string; width: string } {
  const left = clipped(window, startMs);
  return { left: `${left}%`, width: `${Math.max(0, clipped(window, endMs) - left)}%` };
}

/** Just off screen at most, however deep the zoom. */
function clipped(window: TimeWindow, ms: number): number {
  return Math.max(-10, Math.min(110, percentOf(window, ms)));
}

function extentOf(steps: Step[]): { startMs: number; durationMs: number } {
  const startMs = steps[0]?.startMs ?? 0;
  const endMs = steps.reduce((latest, step) => Math.max(latest, step.startMs + step.durationMs), startMs);
  return { startMs, durationMs: endMs - startMs };
}
