import assert from 'node:assert/strict';
import { test } from 'node:test';
import { sarifReport } from '../../src/report/sarif';
import { route } from '../support/shop';
import { scanSources } from '../support/sources';

const [finding] = scanSources({
  'route.js': route('for (const order of orders) await Customer.findById(order.customer);'),
}).findings;
const runOf = (changes) => {
  const report = { findings: [{ ...finding, ...changes }], fixesOf: () => [], folder: '/shop' };
  return JSON.parse(sarifReport(report, '/')).runs[0];
};
const fileOf = ({ locations }) => locations[0].physicalLocation.artifactLocation.uri;

test("paths start at the repository's root, and a finding with no call site still has one", () => {
  assert.equal(fileOf(runOf({}).results[0]), 'shop/route.js');
  assert.equal(fileOf(runOf({ query: undefined, loop: undefined }).results[0]), 'shop/package.json');
});

test('braces and brackets stay text', () => {
  const [{ message }] = runOf({ message: 'Slow', advice: 'Add index({ a: [1] }).' }).results;
  assert.equal(message.text, String.raw`Slow. Add index({{ a: \[1\] }}).`);
});

test('it has the fingerprint and the texts that GitHub reads', () => {
  const { results, tool } = runOf({});
  assert.equal(results[0].partialFingerprints.primaryLocationLineHash, `${finding.id}:1`);
  for (const { shortDescription, fullDescription, help } of tool.driver.rules)
    for (const { text } of [shortDescription, fullDescription, help]) assert.match(text, /^[^{}]{20,1024}$/);
});
