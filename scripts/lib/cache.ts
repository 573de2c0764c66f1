import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

/** Downloads live here, outside the checkout. `ROUNDTRIP_CACHE` moves the folder. */
export const CACHE = path.resolve(
  process.env.ROUNDTRIP_CACHE ??
    path.join(process.env.XDG_CACHE_HOME ?? path.join(os.homedir(), '.cache'), 'roundtrip-development'),
);

/**
 * The cache's folder of this name, filled on first use. `fill` works in a draft that is renamed once whole,
 * so nobody sees half a folder, and of two processes that fill it at once the first to finish wins.
 */
export function cached(name: string, fill: (draft: string) => void): string {
  const folder = path.join(CACHE, name);
  if (fs.existsSync(folder)) return folder;
  const draft = startDraft(name);
  try {
    fill(draft);
    return publish(draft, folder);
  } finally {
    fs.rmSync(draft, { recursive: true, force: true });
  }
}

/** As `cached`, for a `fill` that has to wait. */
export async function cachedAsync(name: string, fill: (draft: string) => Promise<void>): Promise<string> {
  const folder = path.join(CACHE, name);
  if (fs.existsSync(folder)) return folder;
  const draft = startDraft(name);
  try {
    await fill(draft);
    return publish(draft, folder);
  } finally {
    fs.rmSync(draft, { recursive: true, force: true });
  }
}

function startDraft(name: string): string {
  fs.mkdirSync(CACHE, { recursive: true });
  return fs.mkdtempSync(path.join(CACHE, `.draft-${name}-`));
}

function publish(draft: string, folder: string): string {
  try {
    fs.renameSync(draft, folder);
  } catch (error) {
    if (!fs.existsSync(folder)) throw error;
  }
  return folder;
}
