import type { JSX } from 'preact';
import type { FindingCard } from '../../report/view/model';
import { preferredFix } from './preferred-fix';
import { formatCount } from '../format';
import { SourceLink } from '../parts/controls';
import { useViewer } from '../state';
import { Advice, Explanation, FixButtons, SeverityIcon } from './finding-parts';

interface Props {
  card: FindingCard;
  next?: FindingCard;
  /** The message speaks of the worst request, which may be another. */
  countHere?: number;
}

/** A finding above its request's timeline: what is wrong, where, and the button that mends it. */
export function FindingStrip({ card, next, countHere }: Props): JSX.Element {
  const { set } = useViewer();
  const fix = preferredFix(card);
  // One fix takes in all the queries of its loop, so findings next to each other share their words and buttons.
  const isLastOfItsKind = next?.rule !== card.rule || next.isStale !== card.isStale;
  const sharesFix =
    next && card.loop && next.loop?.label === card.loop.label && preferredFix(next)?.title === fix?.title;
  const advice = card.isTraced && !card.isStale ? card.advice : undefined;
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
        {advice && <Advice text={advice} />}
        {isLastOfItsKind && !advice && (
          <p class="muted">
            <Explanation card={card} />
          </p>
        )}
      </div>
      {fix
        ? !sharesFix && <FixButtons card={card} fix={fix} />
        : !card.isStale && (
            <button class="button" onClick={() => set({ tab: 'findings', revealed: { finding: card.id } })}>
              {advice ? 'Evidence' : isRefused ? 'Why there is no fix' : 'What to do'}
            </button>
          )}
    </div>
  );
}
