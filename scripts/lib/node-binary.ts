import path from 'node:path';
import { canUseCondaForge, fromCondaForge } from './conda-forge';
import { executable } from './on-path';
import { installPackages } from './packages';

const NODES = { 20: '20.20.2', 22: '22.22.3', 24: '24.16.0' };

type Major = keyof typeof NODES;

/** A Node of this major version: the one that runs, or else an installed one. */
export function nodeBinary(major: Major): string {
  return process.versions.node.startsWith(`${major}.`) ? process.execPath : installedNode(major);
}

/** A Node in the cache, with its headers in `../include`. It is conda-forge's build, or without micromamba a copy from npm. */
export function installedNode(major: Major): string {
  return path.join(canUseCondaForge() ? fromCondaForge('nodejs', NODES[major]) : fromNpm(major), executable('node'));
}

function fromNpm(major: Major): string {
  const isAppleSilicon = process.platform === 'darwin' && process.arch === 'arm64';
  const system = process.platform === 'win32' ? 'win' : process.platform;
  const name = `node-${isAppleSilicon ? 'bin-' : ''}${system}-${process.arch}`;
  return path.join(installPackages(`node-${major}`, { [name]: NODES[major] }), 'node_modules', name, 'bin');
}
