import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { test } from 'node:test';
import { scratchFolder } from '../../scripts/lib/example';
import { startProgress } from '../../src/cli/progress';
import { CLI } from '../support/recorded-shop';
import { route, SHOP } from '../support/shop';
import { writeFiles } from '../support/workshop';

const LOOP = route('for (const order of orders) out.push(await Customer.findById(order.customer));');

function scan(settings, ...words) {
  const cwd = scratchFolder();
  const script = LOOP.replaceAll("'./", "'../");
  writeFiles(cwd, {
    ...SHOP,
    'route.js': LOOP,
    'scripts/mend.js': script,
    'roundtrip.config.json': JSON.stringify(settings),
  });
  return spawnSync(process.execPath, [CLI, 'scan', ...words], { cwd, encoding: 'utf8' }).stdout;
}

test('a loop in a script is summed up, unless the flag, the setting or its path asks for it', () => {
  const plain = scan({});
  assert.match(plain, /\nNot shown: 1 loop in scripts. Add --all to see them.\n$/);
  assert.doesNotMatch(plain, /mend\.js/);
  for (const text of [scan({}, '--all'), scan({ showAll: true }), scan({}, 'scripts')]) {
    assert.match(text, /scripts\/mend\.js:7/);
    assert.doesNotMatch(text, /Not shown/);
  }
});

test('progress is shown once the work has taken two seconds, and then now and then', (t) => {
  t.mock.timers.enable({ apis: ['Date'] });
  const write = t.mock.method(process.stderr, 'write', () => true);
  const progress = startProgress();
  for (const [done, ms] of [1900, 200, 50].entries()) {
    t.mock.timers.tick(ms);
    progress.report('Reading files', done, 1200);
  }
  write.mock.restore();
  assert.deepEqual(
    write.mock.calls.map((call) => /roundtrip.*/.exec(call.arguments[0])[0]),
    ['roundtrip: Reading files, 1 of 1,200'],
  );
});
