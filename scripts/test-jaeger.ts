// `npm run test:jaeger` sends traces through a real Jaeger. It stands apart from `npm test`, since the first build is slow.
import { execFileSync, spawnSync } from 'node:child_process';
import { findJaeger } from './lib/jaeger';

const env = { ...process.env, JAEGER: findJaeger() };
execFileSync(process.execPath, ['esbuild.js'], { stdio: 'inherit' });
const nodeArguments = ['--import=tsx', '--test', '--test-reporter=spec', 'test/spans/real-jaeger.ts'];
process.exitCode = spawnSync(process.execPath, nodeArguments, { stdio: 'inherit', env }).status ?? 1;
