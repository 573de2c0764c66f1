import assert from 'node:assert/strict';
import { test } from 'node:test';
import { append, hold, LIMITS, rowsSince } from '../../src/extension/worker/held-recording';
import { madeUpRecording, madeUpRequest } from '../support/made-up-recording';

test('only the rows that changed are sent again', () => {
  const held = hold(madeUpRecording());
  const second = [...madeUpRequest({ id: 2, lookUps: 3 })];
  append(held, [...madeUpRequest({ id: 1 }), second[0]]);
  assert.deepEqual(
    rowsSince(held, 0).map(({ status }) => status),
    ['200', 'pending'],
  );
  const { revision } = held;
  append(held, second.slice(1));
  assert.deepEqual(
    rowsSince(held, revision).map(({ id, roundTrips }) => [id, roundTrips]),
    [[2, 4]],
  );
});

for (const [limit, lookUps, count] of [
  ['requests', 0, 6000],
  ['roundTrips', 9999, 25],
]) {
  test(`past the limit on ${limit}, the oldest requests go whole`, () => {
    const held = hold(madeUpRecording());
    for (let id = 1; id <= count; id++) append(held, [...madeUpRequest({ id, lookUps })]);
    const rows = rowsSince(held, 0);
    assert.ok(rows.length <= LIMITS.requests && rows.length * (lookUps + 1) <= LIMITS.roundTrips);
    assert.deepEqual([rows[0].id, rows.at(-1).id], [held.droppedRequests + 1, count]);
    assert.ok(rows.every(({ roundTrips }) => roundTrips === lookUps + 1));
  });
}
