import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { scratchFolder } from '../../scripts/lib/example';
import { createTail } from '../../src/collector/tail';

test('a write that fails exactly at the end of a line still leaves a mark', () => {
  const folder = scratchFolder();
  const script = `const spool = require('./src/agent/spool-writer').openSpool(process.argv[1], false);
    spool.writeLine('\\n'.repeat(5000));
    spool.close();`;
  const env = { ...process.env, TSX_DISABLE_CACHE: '1' };
  execFileSync('sh', ['-c', 'ulimit -f 2; exec "$0" --import=tsx -e "$1" "$2"', process.execPath, script, folder], {
    env,
  });
  const file = path.join(
    folder,
    fs.readdirSync(folder).find((name) => name.endsWith('.spool')),
  );
  assert.equal((fs.statSync(file).size + 1) % 1024, 0);
});

test('a line end that is taken back is noticed, whether or not it had been read', () => {
  const file = path.join(scratchFolder(), 'a.spool');
  fs.writeFileSync(file, 'one\ntwo\n');
  const [early, late] = [createTail(file), createTail(file)];
  early.read(() => {});
  assert.equal(early.endsMidLine(), false);
  fs.truncateSync(file, 7);
  for (const tail of [early, late]) tail.read(() => {});
  assert.deepEqual([early.endsMidLine(), late.endsMidLine()], [true, true]);
});
