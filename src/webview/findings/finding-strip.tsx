import type { JSX } from 'preact';
import type { FindingCard } from '../../report/view/model';
import { formatCount } from '../format';
import { SourceLink } from '../parts/controls';
import { useViewer } from '../state';
import { FixButtons, SeverityIcon, STALE_TEXT } from './finding-parts';

interface Props {
  card: FindingCard;
  explains: boolean;
  /** The message speaks of the worst request, which may be another. */
  countHere?: number;
}

/** A finding above its request's timeline: what is wrong, where, and the button that mends it. */
export function FindingStrip({ card, explains, countHere }: Props): JSX.Element {
  const { set } = useViewer();
  const fix = card.fixes.find(({ isPreferred, refusal }) => isPreferred && !refusal);
  const isRefused = card.fixes.length > 0 && card.fixes.every(({ refusal }) => refusal);
  return (
    <div class={card.isStale ? 'strip stale' : 'strip'}>
      <SeverityIcon card={card} />
      <div class="words">
        <strong>{card.message}</strong>
        {countHere !== undefined && countHere !== card.worst?.roundTrips && (
          <span> at worst, and {formatCount(countHere)} here. </span>
        )}{' '}
        {card.query && !card.isStale && <SourceLink link={card.query} />}
        {explains && <p class="muted">{card.isStale ? STALE_TEXT : card.explanation}</p>}
      </div>
      {fix ? (
        <FixButtons card={card} fix={fix} />
      ) : (
        !card.isStale && (
          <button class="button" onClick={() => set({ tab: 'findings', revealed: { finding: card.id } })}>
            {isRefused ? 'Why there is no fix' : 'What to do'}
          </button>
        )
      )}
    </div>
  );
}
