import type { Site } from '../sites/site';
import type { Activity } from './activity';

/** A repeat that starts this long after the last one ended, with nothing in between, was waited for. */
export const PAUSE_MS = 10;

interface Step {
  startMs: number;
  durationMs: number;
}

/** Whether the source shows that a site runs once per row. */
export function hasRows({ loop, line }: Site): boolean {
  return loop ? loop.kind !== 'while' && loop.kind !== 'counter' : line?.loop?.kind === 'rows';
}

/** Without values, only the source or the pauses tell a poll from a loop. `steps` are in order of start. */
export function isPolling(site: Site, steps: Step[], { commands, calls }: Activity): boolean {
  if (site.line?.loop?.kind === 'poll') return true;
  if (hasRows(site)) return false;
  const pauses = steps.slice(1).map(({ startMs }, at) => ({ fromMs: endOf(steps[at]), toMs: startMs }));
  if (pauses.some(({ fromMs, toMs }) => toMs - fromMs < PAUSE_MS)) return false;
  const [first] = pauses;
  const others = [...commands.map(({ roundTrip }) => roundTrip), ...calls.map(({ call }) => call)];
  return !others.some(({ startMs }) => first && startMs >= first.fromMs && startMs < first.toMs);
}

function endOf(step: Step | undefined): number {
  return step ? step.startMs + step.durationMs : 0;
}
