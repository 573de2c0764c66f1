import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { FindingCard } from '../../report/view/model';
import { plural } from '../format';
import { ActionButton } from '../parts/controls';
import { Empty } from '../parts/empty';
import { useViewer } from '../state';
import { LoopEntry } from './loop-entry';
import { preferredFix } from './preferred-fix';

const PAGE = 50;
const LATENCIES = [
  [0, 'as recorded'],
  [0.5, 'same zone'],
  [2, 'same region'],
  [20, 'nearby region'],
  [80, 'across an ocean'],
] as const;

export function FindingsView(): JSX.Element {
  const { overview, status, latencyMs, revealed, set } = useViewer();
  const [limit, setLimit] = useState(PAGE);
  const [showsAll, setShowsAll] = useState(false);
  const cards = overview.cards.toSorted((a, b) => Number(a.isStale) - Number(b.isStale));
  const isScan = status.source === 'scan';
  if (cards.length === 0 && isScan) {
    const text = 'The source shows no query in a loop. A recording finds what the source alone cannot show.';
    return <Empty icon="pass" title="No findings" text={text} />;
  }
  if (cards.length === 0) {
    const text = overview.rows.length
      ? `No loop or wasted query was found in ${plural(overview.rows.length, 'request')}. Try a page that lists many things.`
      : 'Record a few requests first. Their loops and wasted queries are listed here.';
    return <Empty icon="pass" title="No findings" text={text} />;
  }
  const canFix = status.source !== 'report' && cards.some(preferredFix);
  const hasSavings = cards.some(({ fixes }) => fixes.some(({ refusal }) => !refusal));
  const byLoop = new Map<string, FindingCard[]>();
  for (const card of cards) byLoop.set(card.group, [...(byLoop.get(card.group) ?? []), card]);
  const isRevealed = (loop: FindingCard[]) => loop.some(({ id }) => id === revealed?.finding);
  const loops = [...byLoop.values()].filter((loop) => showsAll || !loop[0]?.setAside || isRevealed(loop));
  const shown = loops.filter((loop, at) => at < limit || isRevealed(loop));
  const setAside = !showsAll && cards.at(-1)?.setAside;
  return (
    <>
      <div class="toolbar" hidden={!isScan && !hasSavings}>
        {isScan ? (
          <span class="cut">{plural(cards.length, 'finding')} in the source, not measured</span>
        ) : (
          <label class="with-icon">
            <span class="muted">Network latency</span>
            <select value={latencyMs} onChange={({ currentTarget }) => set({ latencyMs: Number(currentTarget.value) })}>
              {LATENCIES.map(([ms, name]) => (
                <option key={ms} value={ms}>{`+${ms} ms, ${name}`}</option>
              ))}
            </select>
          </label>
        )}
        <span class="spacer" />
        {canFix && <ActionButton action="fixAll" label="Fix All…" />}
      </div>
      <div
        class="scroller cards"
        tabIndex={0}
        role="region"
        aria-label={isScan ? 'Findings, those that requests reach first' : 'Findings, most costly first'}
      >
        {shown.map((loop) => (
          <LoopEntry key={loop[0]?.group} cards={loop} />
        ))}
        {loops.length > limit && (
          <button class="button" onClick={() => setLimit(limit + PAGE)}>
            Show more
          </button>
        )}
        {setAside && (
          <p>
            <span class="muted">Not shown: {setAside}.</span>{' '}
            <button class="link" onClick={() => setShowsAll(true)}>
              Show them
            </button>
          </p>
        )}
      </div>
    </>
  );
}
