import assert from 'node:assert/strict';
import { test } from 'node:test';
import { laidOut } from '../../src/workspace/lay-out';
import { examplesIn } from '../support/manual';
import { bodyOf, route } from '../support/shop';
import { fixAsPreferred } from '../support/sources';

test('each example in docs/fixes.md is the edit that is made', async () => {
  const examples = examplesIn('fixes.md');
  assert.notEqual(examples.length, 0);
  for (const { before, after } of examples) {
    const { changes } = await laidOut(fixAsPreferred({ 'route.js': route(before) }).plan, []);
    assert.deepEqual(
      changes.map((change) => bodyOf(change.after)),
      [after],
    );
  }
});
