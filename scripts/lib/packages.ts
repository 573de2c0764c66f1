import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { cached } from './cache';

/** A cached folder whose `node_modules` holds these packages. Install scripts do not run. */
export function installPackages(name: string, dependencies: Record<string, string>): string {
  const manifest = JSON.stringify({ private: true, dependencies }, null, 2);
  const digest = createHash('sha256').update(manifest).digest('hex').slice(0, 8);
  return cached(`${name}-${digest}`, (draft) => {
    console.error(`Installing ${Object.keys(dependencies).join(', ')} (once)…`);
    fs.writeFileSync(path.join(draft, 'package.json'), manifest);
    const install = 'npm install --ignore-scripts --no-audit --no-fund --loglevel=error';
    const { status } = spawnSync(install, { cwd: draft, shell: true, stdio: ['ignore', 'ignore', 2] });
    if (status !== 0) throw new Error(`npm could not install the packages of ${name}.`);
  });
}

export type MongooseMajor = 6 | 7 | 8 | 9;

const STACKS: Record<MongooseMajor, Record<string, string>> = {
  6: { mongoose: '6.13.15', mongodb: '4.17.2' },
  7: { mongoose: '7.8.17', mongodb: '5.9.2' },
  8: { mongoose: '8.24.15', mongodb: '6.20.0' },
  9: { mongoose: '9.13.6', mongodb: '7.9.1' },
};

/** A cached folder with one major version of Mongoose, its driver, and what a TypeScript or GraphQL app needs. */
export function mongooseStack(major: MongooseMajor): string {
  const tools = { tsx: '4.23.16', typescript: '5.9.3', '@types/node': '20.19.43', graphql: '16.15.0' };
  return installPackages(`mongoose-${major}`, { ...STACKS[major], ...tools });
}
