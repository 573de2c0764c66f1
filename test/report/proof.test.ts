import assert from 'node:assert/strict';
import { test } from 'node:test';
import { pullRequestText } from '../../src/report/verification-markdown';
import { proofView } from '../../src/report/verification-proof';

const cost = (roundTrips, status = 200) => ({ roundTrips, durationMs: 1, status });
const verdict = (answer, after, more = {}) => ({
  name: 'GET /a',
  times: 1,
  answer,
  before: cost(42),
  after: cost(after),
  notes: [],
  differences: [],
  ...more,
});
const repeated = (before, after, status = 200) => {
  const writes = [{ collection: 'orders', operation: 'delete', before, after }];
  return [{ request: 1, name: 'POST /b', reason: '', repeat: { before: cost(42), after: cost(2, status), writes } }];
};
const viewOf = (parts) =>
  proofView({ id: 1, title: 'Fix', findings: [], requests: [1], verdicts: [], unreplayed: [], notices: [], ...parts });

test('the headline is the gravest that is known, and claims no more', () => {
  for (const [parts, expected] of [
    [{ verdicts: [verdict('same', 3)] }, 'passed: 42 → 3 round trips, same answer'],
    [{ verdicts: [verdict('same', 3), verdict('changed', 4)] }, 'failed: 42 → 4 round trips, changed answer'],
    [{ verdicts: [verdict('same', 50)] }, 'failed: 42 → 50 round trips, which is more, same answer'],
    [{ verdicts: [verdict('not compared', 3)] }, 'unproved: 42 → 3 round trips, answer not compared'],
    [
      { verdicts: [verdict('same', 3)], waitsFor: 'login' },
      'pending: Log in and load the page again, and the fix is checked',
    ],
    [{ unreplayed: repeated(41, 41) }, 'passed: 42 → 2 round trips, same count of writes'],
    [{ unreplayed: repeated(41, 40) }, 'unproved: 42 → 2 round trips, another count of writes'],
    [
      { unreplayed: repeated(41, 40), verdicts: [verdict('same', 3)] },
      'unproved: 42 → 2 round trips, another count of writes',
    ],
    [{ unreplayed: repeated(41, 41, 500) }, 'unproved: 42 → 2 round trips, answer not compared'],
    [{ unreplayed: repeated(null, null) }, 'unproved: 42 → 2 round trips, answer not compared'],
    [{ unreplayed: repeated(0, 0) }, 'unproved: 42 → 2 round trips, answer not compared'],
    [{}, 'unproved: Nothing was compared'],
  ]) {
    const { outcome, headline } = viewOf(parts);
    assert.equal(`${outcome}: ${headline}`, expected);
  }
});

test('the pull request text keeps names as text, and holds no URL and nothing of an answer', () => {
  const differences = [{ where: 'name', before: 'private', after: 'private too' }];
  const text = pullRequestText(
    viewOf({
      findings: [{ id: 'a', rule: 'n-plus-one', message: '5 look-ups in [a](b) <img> @team', where: 'a.js:1' }],
      verdicts: [verdict('changed', 3, { name: 'GET /a|`b`', url: '/a?private', differences })],
    }),
  );
  assert.ok(text.includes('- 5 look-ups in \\[a\\](b) \\<img\\> @\u200bteam (`n-plus-one`, `a.js:1`)\n'), text);
  assert.ok(text.includes('| `` GET /a\\|`b` `` | 42 → 3 | 1.0 ms → 1.0 ms | changed answer |\n'), text);
  assert.doesNotMatch(text, /private/);
});
