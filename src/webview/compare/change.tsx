import type { JSX } from 'preact';
import { formatCount, formatMs } from '../format';
import { Icon } from '../parts/controls';

/** Times differ from run to run by themselves, so a small difference gets no arrow. */
const NOISE = { share: 0.1, ms: 1 };

/** "101 → 2", with an arrow for the direction. A side that has no such figure is a dash. */
export function Change({ before, after, isTime }: { before?: number; after?: number; isTime?: boolean }): JSX.Element {
  const format = (value?: number): string =>
    value === undefined ? '–' : isTime ? formatMs(value) : formatCount(value);
  const difference = (after ?? NaN) - (before ?? NaN);
  const isClear = Math.abs(difference) > (isTime ? Math.max(NOISE.ms, NOISE.share * (before ?? 0)) : 0);
  return (
    <td class="number change">
      <span class="muted">{format(before)} → </span>
      {format(after)}
      {isClear ? (
        <Icon name={difference < 0 ? 'arrow-down' : 'arrow-up'} label={difference < 0 ? 'less' : 'more'} />
      ) : (
        <Icon name="blank" />
      )}
    </td>
  );
}
