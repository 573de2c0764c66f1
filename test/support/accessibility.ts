import assert from 'node:assert/strict';
import axe from 'axe-core';
import type { Frame, Page } from 'playwright-core';
import type { Workbench } from '../../scripts/lib/workbench';

const THEMES = {
  'vscode-light': 'Light Modern',
  'vscode-high-contrast': 'Dark High Contrast',
  'vscode-high-contrast-light': 'Light High Contrast',
  'vscode-dark': 'Dark Modern',
};

/** Also leaves a screenshot of each theme. */
export async function checkInEveryTheme({ page, setTheme }: Workbench, viewer: Frame, state: string): Promise<void> {
  for (const [kind, theme] of Object.entries(THEMES)) {
    await setTheme(theme);
    await viewer.locator(`body[data-vscode-theme-kind="${kind}"]`).waitFor();
    await page.screenshot({ path: `test-results/themes/${state}-${kind}.png` });
    await assertAccessible(viewer, `${state} in ${theme}`);
  }
}

export async function assertAccessible(target: Page | Frame, state: string): Promise<void> {
  await target.evaluate(axe.source);
  const { violations, passes } = await target.evaluate<axe.AxeResults>('axe.run(document, { preload: false })');
  const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
  const found = serious.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`));
  assert.ok(passes.length > 5, 'axe had nothing to check');
  assert.deepEqual(found, [], `Not accessible: ${state}`);
}
