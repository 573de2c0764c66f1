import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { test } from 'node:test';
import { scratchFolder } from '../../scripts/lib/example';
import { CLI } from '../support/recorded-shop';
import { route, SHOP } from '../support/shop';
import { writeFiles } from '../support/workshop';

const LOOP = route('for (const order of orders) out.push(await Customer.findById(order.customer));');

function scan(helpers, ...words) {
  const cwd = scratchFolder();
  writeFiles(cwd, { ...SHOP, 'route.js': LOOP, 'roundtrip.config.json': JSON.stringify({ helpers }) });
  const command = [CLI, 'scan', '--fix', '--with', 'prefetch', '--format', 'json', ...words];
  return spawnSync(process.execPath, command, { cwd, encoding: 'utf8' });
}

test('the setting says where helpers come from, and the flag overrides it', () => {
  for (const [isImported, { stdout, stderr }] of [
    [false, scan(undefined)],
    [true, scan('package')],
    [true, scan('copy', '--helpers', 'package')],
    [false, scan('package', '--helpers', 'copy')],
  ]) {
    const { files, diff } = JSON.parse(stdout);
    assert.deepEqual(files, isImported ? ['route.js'] : ['route.js', 'batching.js']);
    assert.equal(diff.includes("require('roundtrip-profiler/helpers')"), isImported);
    assert.equal(stderr.includes('not among the "dependencies"'), isImported);
  }
});

test('any other source is a mistake', () => {
  const { status, stderr } = scan('npm');
  assert.equal(status, 2);
  assert.match(stderr, /"helpers" must be "copy" or "package"/);
});
