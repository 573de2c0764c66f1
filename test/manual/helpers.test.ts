import assert from 'node:assert/strict';
import { test } from 'node:test';
import { examplesIn } from '../support/manual';
import { bodyOf, route } from '../support/shop';
import { fixSources } from '../support/sources';

test('each example in docs/helpers.md is the edit that is made', () => {
  const examples = examplesIn('helpers.md');
  assert.notEqual(examples.length, 0);
  for (const { before, after } of examples)
    assert.equal(bodyOf(fixSources({ 'route.js': route(before) }).files['route.js']), after);
});
