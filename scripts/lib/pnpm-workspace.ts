import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { cached } from './cache';
import { installPackages } from './packages';

const FILES = {
  'package.json': '{ "private": true }',
  'pnpm-workspace.yaml': "packages: ['apps/*', 'modules/*']",
  'apps/web/package.json': '{ "name": "web", "dependencies": { "@shop/data": "workspace:*" } }',
  'modules/storage/package.json': '{ "name": "@shop/data", "dependencies": { "mongoose": "8.24.15" } }',
};

/** A cached monorepo without sources, as pnpm itself lays it out. Its links are relative, so it can be copied. */
export function pnpmWorkspace(): string {
  const pnpm = path.join(installPackages('pnpm', { pnpm: '10.34.10' }), 'node_modules/pnpm/bin/pnpm.cjs');
  const folder = cached('pnpm-workspace-1', (draft) => {
    const cwd = path.join(draft, 'workspace');
    for (const [name, text] of Object.entries(FILES)) {
      fs.mkdirSync(path.dirname(path.join(cwd, name)), { recursive: true });
      fs.writeFileSync(path.join(cwd, name), text);
    }
    const folders = ['store-dir', 'cache-dir', 'state-dir'].map((name) => `--config.${name}=${path.join(draft, name)}`);
    execFileSync(
      process.execPath,
      [pnpm, 'install', '--ignore-scripts', '--config.update-notifier=false', ...folders],
      { cwd, stdio: 'pipe' },
    );
  });
  return path.join(folder, 'workspace');
}
