import type { JSX } from 'preact';
import type { FindingCard } from '../../report/view/model';
import { SourceLink } from '../parts/controls';
import { useViewer } from '../state';
import { FixButtons, SeverityIcon, STALE_TEXT } from './finding-parts';

/** A finding above its request's timeline: what is wrong, where, and the button that mends it. */
export function FindingStrip({ card, explains }: { card: FindingCard; explains: boolean }): JSX.Element {
  const { set } = useViewer();
  const fix = card.fixes.find(({ isPreferred, refusal }) => isPreferred && !refusal);
  const isRefused = card.fixes.length > 0 && card.fixes.every(({ refusal }) => refusal);
  return (
    <div class={card.isStale ? 'strip stale' : 'strip'}>
      <SeverityIcon card={card} />
      <div class="words">
        <strong>{card.message}</strong> {card.query && !card.isStale && <SourceLink link={card.query} />}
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
