import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';

const KEY_STEPS: Record<string, number> = { ArrowUp: -5, ArrowLeft: -5, ArrowDown: 5, ArrowRight: 5 };

/** Two panes and a sash. The style sheet sets them side by side when there is room, and gives the first size. */
export function Split({ first, second }: { first: ComponentChildren; second: ComponentChildren }): JSX.Element {
  const [percent, setPercent] = useState<number>();
  const resize = (to: number): void => setPercent(Math.round(Math.min(85, Math.max(10, to))));

  const percentAt = (sash: HTMLElement, { x, y }: { x: number; y: number }): number => {
    const box = sash.parentElement!.getBoundingClientRect();
    return 100 * (sash.offsetHeight > sash.offsetWidth ? (x - box.x) / box.width : (y - box.y) / box.height);
  };
  return (
    <div class="split">
      <div class="pane first" style={{ flexBasis: percent && `${percent}%` }}>
        {first}
      </div>
      <div
        class="sash"
        role="separator"
        aria-label="Size of the request list"
        aria-valuenow={percent ?? 30}
        tabIndex={0}
        onPointerDown={({ currentTarget, pointerId }) => currentTarget.setPointerCapture(pointerId)}
        onPointerMove={(event) => {
          if (event.currentTarget.hasPointerCapture(event.pointerId)) resize(percentAt(event.currentTarget, event));
        }}
        onKeyDown={({ key, currentTarget }) => {
          const step = KEY_STEPS[key];
          if (step) resize(percentAt(currentTarget, currentTarget.getBoundingClientRect()) + step);
        }}
      />
      <div class="pane second">{second}</div>
    </div>
  );
}
