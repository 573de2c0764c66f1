import type { JSX } from 'preact';
import type { Difference } from '../../recording/verification';
import type { VerificationView } from '../../report/verification';
import { formatCount, formatMs } from '../format';
import { ActionButton, Icon } from '../parts/controls';

const OUTCOME_ICONS = { passed: 'pass-filled', failed: 'error', unproved: 'info' };
const ANSWERS = {
  same: { icon: 'pass', text: 'Same answer' },
  changed: { icon: 'error', text: 'Changed answer' },
  'not compared': { icon: 'question', text: 'Not compared' },
  skipped: { icon: 'circle-slash', text: 'Skipped' },
};

export function Verification({ outcome, summary, verdicts, notices }: VerificationView): JSX.Element {
  return (
    <>
      <div class={`banner ${outcome === 'passed' ? 'good' : 'notice'}`} role="status">
        <Icon name={OUTCOME_ICONS[outcome]} />
        <p>
          <strong>{summary}</strong> {notices.join(' ')}
        </p>
        <ActionButton action="verify" label="Verify Again" />
      </div>
      <div class="scroller cards verdicts" tabIndex={0} role="region" aria-label="Replayed requests, failures first">
        {verdicts.map((verdict, at) => (
          <Verdict key={at} {...verdict} />
        ))}
      </div>
    </>
  );
}

function Verdict(verdict: VerificationView['verdicts'][number]): JSX.Element {
  const { name, url, times, answer, before, after, notes, differences, hasMoreRoundTrips } = verdict;
  const { icon, text } = ANSWERS[answer];
  const facts = [url && !name.endsWith(` ${url}`) && url, times > 1 && `recorded ${formatCount(times)} times`];
  return (
    <article class="card" aria-label={`${name}: ${text}`}>
      <div class="heading">
        <Icon name={hasMoreRoundTrips ? 'error' : icon} />
        <h2>{name}</h2>
        <span class="muted spacer">{facts.filter(Boolean).join(' · ')}</span>
      </div>
      <p>
        <strong>{text}</strong>
        {after && ` · ${formatCount(before.roundTrips)} → ${formatCount(after.roundTrips)} round trips`}
        {hasMoreRoundTrips && <strong>, which is more</strong>}
        {after && <span class="muted">{` · ${formatMs(before.durationMs)} → ${formatMs(after.durationMs)}`}</span>}
      </p>
      {notes.length > 0 && <p class="muted">{notes.join(' ')}</p>}
      <Differences differences={differences} />
    </article>
  );
}

export function Differences({ differences }: { differences: Difference[] }): JSX.Element {
  return (
    <>
      {differences.map(({ where, before, after }, at) => (
        <pre class="code difference" key={at}>
          <div class="muted">{where}</div>
          <del>− {before}</del>
          <ins>+ {after}</ins>
        </pre>
      ))}
    </>
  );
}
