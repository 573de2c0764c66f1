import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { CACHE, cached } from './cache';
import { onPath } from './on-path';

/** Its packages keep their programs in `bin` on Linux and macOS alone. */
export const canUseCondaForge = (): boolean => process.platform !== 'win32' && onPath('micromamba') !== undefined;

/** The folder with the programs of a conda-forge package, which micromamba installs on first use. */
export function fromCondaForge(name: string, version: string): string {
  const folder = `conda-forge-${name}-${version}`;
  const prefix = path.join(CACHE, folder, 'prefix');
  cached(folder, (draft) => {
    console.error(`Installing ${name} ${version} from conda-forge (once)…`);
    const downloads = path.join(draft, 'downloads');
    const places = ['--root-prefix', downloads, '--prefix', path.join(draft, 'prefix'), '--relocate-prefix', prefix];
    const wanted = ['--override-channels', '--channel', 'conda-forge', `${name}==${version}`];
    const env = { ...process.env, CONDA_PKGS_DIRS: downloads };
    const words = ['create', '--yes', '--quiet', '--always-copy', ...places, ...wanted];
    const { status } = spawnSync('micromamba', words, { env, stdio: ['ignore', 2, 2] });
    if (status !== 0) throw new Error(`micromamba could not install ${name} ${version}.`);
    fs.rmSync(downloads, { recursive: true });
  });
  return path.join(prefix, 'bin');
}
