import assert from 'node:assert/strict';
import { test } from 'node:test';
import { findFindings } from '../../../src/analysis/findings';
import { DEFAULT_SETTINGS } from '../../../src/analysis/settings';
import { findingCard } from '../../../src/report/view/finding-card';
import { requestDetail } from '../../../src/report/view/request-detail';
import { madeUpTrace, select, times } from '../../support/made-up-trace';
import { examplesIn } from '../../support/manual';

const served = (at) => [
  {
    url: `http://people/customers/c${at}`,
    service: 'people',
    route: '/customers/:name',
    servedBy: at,
    at: 'orders.js:2',
  },
  { shape: select('customers', { name: '?' }), inService: 'people', hop: at },
];
const [example] = examplesIn('rules/call-loop.md');
const routes = { 'GET /orders': [{ shape: select('orders') }, ...times(6, served)] };
const { recording, project, findings } = madeUpTrace(routes, { 'orders.js': example.before });

test("finds the manual's example in the caller, and no loop in the service that it calls", () => {
  assert.deepEqual(
    findings.map(({ rule, message, count, query, loop }) => [rule, message, count, query.line, loop.line]),
    [['call-loop', '6 calls to people, each to GET /customers/:name', 6, 2, 1]],
  );
  const { evidence, worst } = findingCard(recording, findings[0], {
    ...project,
    placeOf: () => undefined,
    fixesOf: () => [],
  });
  assert.equal(evidence[0], 'The 6 calls ran one after another, and the service made 6 round trips to answer them.');
  assert.deepEqual([worst.noun, worst.durationMs, worst.firstIndex], ['call', 6, undefined]);
});

test('shows both services on one timeline', () => {
  const { lanes } = requestDetail(recording, recording.requests.get(0), findings);
  assert.deepEqual(
    lanes.map(({ service, label, steps, finding }) => [service, label, steps.length, finding]),
    [
      ['shop', 'orders.SELECT', 1, undefined],
      ['shop', '→ people GET /customers/:name', 6, findings[0].id],
      ['people', 'customers.SELECT', 6, undefined],
    ],
  );
});

test('spares the same calls in a recording of our own agent', () => {
  const own = structuredClone(recording);
  for (const process of own.processes.values()) delete process.isFromSpans;
  assert.deepEqual(findFindings(own, project, DEFAULT_SETTINGS), []);
});

const CASES = {
  'finds ids in the path': [1, (at) => ({ url: `http://people/customers/${at}` })],
  'finds ids in the query': [1, (at) => ({ url: `http://people/customers?id=${at}&page=1` })],
  'finds one procedure': [1, () => ({ method: 'RPC', url: 'grpc://people', route: 'People/Get' })],
  'spares paging': [0, (at) => ({ url: `http://people/customers?page=${at}` })],
  'spares polling': [0, () => ({ url: 'http://people/exports/7', pauseMs: 50 })],
  'spares retries': [0, (at) => ({ url: 'http://people/customers/7', status: at < 5 ? 503 : 200 })],
  'spares different endpoints': [0, (at) => ({ url: `http://people/${'abcdef'[at]}` })],
};
for (const [name, [expected, call]] of Object.entries(CASES)) {
  test(name, () => assert.equal(madeUpTrace({ 'GET /': times(6, call) }).findings.length, expected));
}
