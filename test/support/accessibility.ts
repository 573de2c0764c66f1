import assert from 'node:assert/strict';
import axe from 'axe-core';
import type { Frame, Page } from 'playwright-core';

export async function assertAccessible(target: Page | Frame, state: string): Promise<void> {
  await target.evaluate(axe.source);
  const { violations, passes } = await target.evaluate<axe.AxeResults>('axe.run(document, { preload: false })');
  const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
  const found = serious.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`));
  assert.ok(passes.length > 5, 'axe had nothing to check');
  assert.deepEqual(found, [], `Not accessible: ${state}`);
}
