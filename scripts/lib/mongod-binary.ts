import fs from 'node:fs';
import path from 'node:path';
import { cachedAsync } from './cache';
import { canUseCondaForge, fromCondaForge } from './conda-forge';
import { executable, onPath } from './on-path';

/** conda-forge has MongoDB 8 only as a debug build, which would skew the benchmarks. */
const VERSION = '7.0.34';

/** The binary in `MONGOD` or on PATH, or else one from conda-forge or, without micromamba, from MongoDB's downloads. */
export async function findMongod(): Promise<string> {
  const named = process.env.MONGOD;
  if (named && !fs.existsSync(named)) throw new Error(`MONGOD names ${named}, which does not exist.`);
  const own = named || onPath('mongod');
  if (own) return own;
  const folder = canUseCondaForge()
    ? fromCondaForge('mongodb', VERSION)
    : await cachedAsync(`mongod-${VERSION}`, download);
  return path.join(folder, executable('mongod'));
}

async function download(draft: string): Promise<void> {
  console.error(`Downloading mongod ${VERSION} (once)…`);
  process.env.MONGOMS_MAX_RETRIES ??= '0';
  const { MongoBinary } = await import('mongodb-memory-server-core');
  const downloadDir = path.join(draft, 'download');
  const binary = await MongoBinary.getPath({ version: VERSION, downloadDir }).catch((cause: unknown) => {
    throw new Error('No mongod could be downloaded. Put mongod or micromamba on PATH, or name a mongod in MONGOD.', {
      cause,
    });
  });
  fs.copyFileSync(binary, path.join(draft, executable('mongod')));
  fs.rmSync(downloadDir, { recursive: true, force: true });
}
