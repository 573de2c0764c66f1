// `npm run bench` runs every `*.bench.ts` here, one at a time. `npm run bench -- WORD…` picks some by name.
import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import path from 'node:path';

const words = process.argv.slice(2);
const benchmarks = readdirSync('bench')
  .filter((file) => file.endsWith('.bench.ts'))
  .filter((file) => words.length === 0 || words.some((word) => file.includes(word)));

if (benchmarks.length === 0) {
  console.error(`No benchmark's name has ${words.join(' or ')} in it.`);
  process.exit(2);
}
execFileSync(process.execPath, ['esbuild.js'], { stdio: 'inherit' });
for (const file of benchmarks) {
  console.log(`\n== ${path.basename(file, '.bench.ts')}`);
  const nodeArguments = ['--expose-gc', '--import=tsx', path.join('bench', file)];
  if (spawnSync(process.execPath, nodeArguments, { stdio: 'inherit' }).status !== 0) process.exitCode = 1;
}
