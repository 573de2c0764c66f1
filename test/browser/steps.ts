import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Page } from 'playwright-core';

/** Tests that each go on from where the last one ended, and leave a screenshot. */
export function stepsOn(pageOf: () => Page): (name: string, run: () => Promise<unknown>) => void {
  let failedStep: string | undefined;
  return (name, run) =>
    void test(name, async () => {
      assert.equal(failedStep, undefined, 'An earlier step failed');
      failedStep = name;
      const path = `test-results/editor/${name.replace(/\W+/g, '-').slice(0, 40)}.png`;
      await run().finally(() => pageOf().screenshot({ path }));
      failedStep = undefined;
    });
}
