import { hasMoreRoundTrips, outcomeOf, type Verdict, type Verification } from '../recording/verification';
import { counted, printable } from './words';

export interface VerificationView extends Verification {
  outcome: ReturnType<typeof outcomeOf>;
  summary: string;
  verdicts: (Verdict & { hasMoreRoundTrips: boolean })[];
}

const ORDER: Verdict['answer'][] = ['changed', 'same', 'not compared', 'skipped'];
const OPENINGS = { passed: 'Passed', failed: 'Failed', unproved: 'Nothing was compared' };

/** With the failures first, and one sentence for the whole. */
export function verificationView(verification: Verification): VerificationView {
  const outcome = outcomeOf(verification);
  const rank = (verdict: Verdict): number => (hasMoreRoundTrips(verdict) ? 0 : ORDER.indexOf(verdict.answer));
  const verdicts = verification.verdicts
    .map((verdict) => ({ ...verdict, hasMoreRoundTrips: hasMoreRoundTrips(verdict) }))
    .sort((a, b) => rank(a) - rank(b) || b.before.roundTrips - a.before.roundTrips);
  const tally = ORDER.flatMap((answer) => {
    const { length } = verdicts.filter((verdict) => verdict.answer === answer);
    if (length === 0) return [];
    return answer === 'same' || answer === 'changed' ? counted(length, `${answer} answer`) : `${length} ${answer}`;
  });
  const worse = verdicts.filter(hasMoreRoundTrips).length;
  if (worse > 0) tally.unshift(`${counted(worse, 'request')} with more round trips`);
  const replayed = verdicts.filter(({ after }) => after);
  const [before, after] = (['before', 'after'] as const).map((when) =>
    replayed.reduce((sum, verdict) => sum + (verdict[when]?.roundTrips ?? 0), 0),
  );
  const total = replayed.length > 0 ? ` Round trips: ${before} → ${after}.` : '';
  const summary = `${OPENINGS[outcome]}: ${tally.join(', ') || 'the recording has no HTTP request'}.${total}`;
  return { outcome, summary, verdicts, notices: verification.notices };
}

export function verificationText({ verdicts, summary }: VerificationView): string {
  const entries = verdicts.map((verdict) => {
    const { name, url, times, answer, before, after, notes, differences } = verdict;
    const title = name.endsWith(` ${url}`) || !url ? name : `${name}  ${url}`;
    const time = after && [before, after].map(({ durationMs }) => `${durationMs.toFixed(1)} ms`).join(' → ');
    const more = verdict.hasMoreRoundTrips ? ' (more)' : '';
    const facts = [
      answer === 'same' || answer === 'changed' ? `${answer} answer` : answer,
      ...(after ? [`${before.roundTrips} → ${after.roundTrips} round trips${more}`, time] : []),
    ];
    return [
      times > 1 ? `${title}  (recorded ${times} times)` : title,
      `  ${facts.join(', ')}`,
      ...notes.map((note) => `  ${note}`),
      ...differences.flatMap(({ where, before, after }) => [`  ${where}`, `    - ${before}`, `    + ${after}`]),
    ];
  });
  return `${[...entries, [summary]].map((lines) => lines.map(printable).join('\n')).join('\n\n')}\n`;
}
