import type { JSX } from 'preact';
import type { FindingCard } from '../../report/view/model';
import { plural } from '../format';
import { SourceLink } from '../parts/controls';
import { useViewer } from '../state';
import { Card } from './card';
import { preferredFix } from './preferred-fix';

/** More cards than this would push the next loop out of sight. */
const MOST_OPEN = 2;

/** One loop, with the findings of its queries beneath it. */
export function LoopEntry({ cards }: { cards: FindingCard[] }): JSX.Element {
  const { revealed } = useViewer();
  const [first] = cards as [FindingCard];
  if (cards.length === 1 || !first.loop) return <Card card={first} />;
  const lead = cards.find(preferredFix) ?? first;
  const isFolded = (card: FindingCard) => cards.length > MOST_OPEN && card !== lead && card.id !== revealed?.finding;
  return (
    <section class="loop-entry" aria-label={`Loop at ${first.loop.label}`}>
      <p>
        <strong>Loop at</strong> <SourceLink link={first.loop} />{' '}
        <span class="muted">
          {plural(cards.length, 'finding')}
          {first.isReached && ', reached by a request'}
        </span>
      </p>
      {[lead, ...cards.filter((card) => card !== lead)].map((card) =>
        isFolded(card) ? (
          <details key={card.id}>
            <summary>
              {card.message} <span class="muted">{card.query?.label}</span>
            </summary>
            <Card card={card} />
          </details>
        ) : (
          <Card key={card.id} card={card} />
        ),
      )}
    </section>
  );
}
