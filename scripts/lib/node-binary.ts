import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { cached } from './cache';
import { canUseCondaForge, fromCondaForge } from './conda-forge';
import { executable } from './on-path';

const NODES = { 20: '20.20.2', 22: '22.22.3', 24: '24.16.0', 26: '26.10.0' };

export type NodeMajor = keyof typeof NODES;

/** A Node of this major version: the one that runs, or else an installed one. */
export function nodeBinary(major: NodeMajor): string {
  return process.versions.node.startsWith(`${major}.`) ? process.execPath : installedNode(major);
}

/** A Node in the cache, with its headers in `../include`. It is conda-forge's build, or without micromamba its makers'. */
export function installedNode(major: NodeMajor): string {
  const version = NODES[major];
  return path.join(canUseCondaForge() ? fromCondaForge('nodejs', version) : fromItsMakers(version), executable('node'));
}

function fromItsMakers(version: string): string {
  const isWindows = process.platform === 'win32';
  const name = `node-v${version}-${isWindows ? 'win' : process.platform}-${process.arch}`;
  const archive = `${name}.${isWindows ? 'zip' : 'tar.gz'}`;
  const folder = cached(name, (draft) => {
    console.error(`Downloading Node ${version} (once)…`);
    const download = (file: string): Buffer => {
      const url = `${process.env.NODEJS_ORG_MIRROR ?? 'https://nodejs.org/dist'}/v${version}/${file}`;
      execFileSync('curl', ['--fail', '--silent', '--show-error', '--location', '--output', file, url], { cwd: draft });
      return fs.readFileSync(path.join(draft, file));
    };
    const digest = createHash('sha256').update(download(archive)).digest('hex');
    if (!download('SHASUMS256.txt').includes(`${digest}  ${archive}`)) throw new Error(`${archive} is damaged.`);
    execFileSync('tar', ['-xf', archive], { cwd: draft });
    fs.rmSync(path.join(draft, archive));
  });
  return path.join(folder, name, isWindows ? '' : 'bin');
}
