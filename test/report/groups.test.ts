import assert from 'node:assert/strict';
import { test } from 'node:test';
import { offerFixes } from '../../src/refactor/fixes';
import { jsonReport } from '../../src/report/json';
import { sarifReport } from '../../src/report/sarif';
import { textReport } from '../../src/report/text';
import { scanSources } from '../support/sources';

const file = (body: string, parameters = 'orders', up = './') => `const { Customer, Review } = require('${up}models');
exports.run = async (${parameters}) => {
  for (const order of orders) {
    ${body}
  }
};`;
const lookUp = 'await Customer.findById(order.customer);';
const refused = `${lookUp} await order.notify();`;

const { project, findings } = scanSources({
  'a-job.js': file(refused),
  'b-job.js': file(lookUp),
  'c-page.js': file(refused, 'req, orders'),
  'd-service.js': file(`${lookUp}\n    await Review.countDocuments({ order });`),
  'routes/list.js': `const service = require('../d-service');\nmodule.exports = (context) => service.run(context.orders);`,
  'test/one.js': file(lookUp, 'orders', '../'),
  'two.spec.js': file(lookUp),
  'migrations/001.js': file(lookUp, 'orders', '../'),
});
const report = { findings, folder: '/shop', fixesOf: (finding) => offerFixes(finding, project) };

test('text has one entry for a loop, in the order of what it would pay to fix, and ends with a summary', () => {
  const entries = textReport(report).trimEnd().split('\n\n');
  assert.deepEqual(
    entries.slice(0, -1).map((entry) => /[\w-]+\.js/.exec(entry)?.[0]),
    ['d-service.js', 'c-page.js', 'b-job.js', 'a-job.js'],
  );
  assert.match(
    entries[0],
    /^warning loop at d-service.js:3:3: 2 findings\n +query +d-service.js:4:11 .*\n +query +d-service.js:5:11 /,
  );
  assert.equal(
    entries.at(-1),
    `5 findings, in 4 loops.
A request handler reaches 2 of the 4.
There is a fix for 2 of the 4: \`roundtrip scan --fix\` shows the edit.
Not shown: 2 loops in tests and 1 in migrations. Add --all to see them.`,
  );
  assert.doesNotMatch(entries.join(), /no embed/);
});

test('JSON and SARIF keep every finding, and say where the text lists it', () => {
  const fields = JSON.parse(jsonReport(report)).findings.map(({ group, rank, reach }) => ({ group, rank, reach }));
  assert.equal(fields.length, 8);
  assert.deepEqual(
    fields.filter(({ rank }) => rank === 1),
    Array(2).fill({ group: 'd-service.js:3:3', rank: 1, reach: 'request' }),
  );
  assert.deepEqual(
    JSON.parse(sarifReport(report)).runs[0].results.map(({ properties }) => properties),
    fields,
  );
});
