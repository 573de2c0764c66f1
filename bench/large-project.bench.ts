// Findings, fixes and a scan in a project of 2,000 files and 100,000 lines.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { findFindings } from '../src/analysis/findings';
import { openProject } from '../src/analysis/open-project';
import { DEFAULT_SETTINGS } from '../src/analysis/settings';
import { readRecordingFile } from '../src/collector/recording-file';
import { offerFixes, planFixes } from '../src/refactor/fixes';
import { listSources } from '../src/workspace/list-sources';
import { diskReader } from '../src/workspace/source-files';
import { CLI, openRecordedShop } from '../test/support/recorded-shop';
import { route } from '../test/support/shop';
import { expectAtMost, median, timeMs } from './measure';

const FILES = 2000;
const CALL_DEPTH = 4;

/** About 50 lines. Each service calls the next, in chains, and one in twenty has a query loop of its own. */
function service(at: number): string {
  const isLast = at % CALL_DEPTH === CALL_DEPTH - 1;
  const formatters = [0, 1, 2, 3, 4].map(
    (n) => `exports.format${n} = function (rows, options = {}) {
  const lines = [];
  for (const row of rows) {
    if (row.rank % ${n + 2} === 0) continue;
    lines.push(String(row.name).padEnd(options.width ?? ${at}));
  }
  return lines.map((line) => line.trim()).join(', ');
};
`,
  );
  const loop = 'exports.all = async (orders) => { for (const order of orders) await Customer.findById(order.agent); };';
  return `const { Customer } = require('../models');
const next = require('./service-${(at + 1) % FILES}');
exports.nameOf = async (id) => ${isLast ? '(await Customer.findById(id)).name' : '(await next.nameOf(id)).trim()'};
${at % 20 === 0 ? loop : ''}
${formatters.join('\n')}`.replace(isLast ? /const next.*/ : '', '');
}

async function main(): Promise<void> {
  const services = Array.from({ length: FILES }, (_, at) => [`services/service-${at}.js`, service(at)] as const);
  const page = route(
    `const { nameOf } = require('./services/service-0');\nfor (const order of orders) out.push(await nameOf(order.customer));`,
  );
  const shop = await openRecordedShop({ page }, Object.fromEntries(services));
  await shop.record();
  const recording = await readRecordingFile(path.join(shop.folder, 'shop.roundtrip'));

  // The first round parses all that it needs. Each later one is as after a keystroke in the page.
  const rounds: [offerMs: number, editMs: number][] = [];
  for (let round = 0; round < 9; round++) {
    const read = diskReader([shop.folder]);
    const project = openProject(
      shop.folder,
      (file) => read(file)?.concat(' '.repeat(file.endsWith('page.js') ? round : 0)),
      () => listSources([shop.folder], shop.folder),
    );
    let findings: ReturnType<typeof findFindings> = [];
    const offerMs = await timeMs(() =>
      (findings = findFindings(recording, project, DEFAULT_SETTINGS)).map((finding) => offerFixes(finding, project)),
    );
    const editMs = await timeMs(() => {
      if (planFixes(findings, project).applied.length !== 1) throw new Error('The loop was not fixed.');
    });
    rounds.push([offerMs, editMs]);
  }
  expectAtMost('findings and their fixes, for the light bulb', median(rounds.map(([ms]) => ms)), 100, ' ms');
  console.log(`The first findings and their fixes took ${rounds[0]?.[0].toFixed(0)} ms.`);
  expectAtMost('the first edit', rounds[0]?.[1] ?? NaN, 500, ' ms');

  const lines = services.reduce(
    (sum, [name]) => sum + readFileSync(path.join(shop.folder, name), 'utf8').split('\n').length,
    0,
  );
  let output = '';
  const scanMs = await timeMs(
    () =>
      (output = spawnSync(process.execPath, [CLI, 'scan', '--format', 'json'], {
        cwd: shop.folder,
        encoding: 'utf8',
      }).stdout),
  );
  if (JSON.parse(output).findings.length !== FILES / 20 + 1) throw new Error('The scan missed a loop.');
  expectAtMost(`roundtrip scan of ${lines.toLocaleString('en-US')} lines`, scanMs / 1000, 5, ' s');
  await shop.close();
}

void main();
