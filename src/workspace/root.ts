import { existsSync } from 'node:fs';
import path from 'node:path';
import type { Recording } from '../recording/recording';
import { isInside, realPathOf } from './source-files';

const MAX_SAMPLES = 20;

/**
 * The folder on this machine that a recording's paths are relative to. One that was made elsewhere is taken to be of
 * one of `folders`, or of the folder below it whose path ends as the recorded one does.
 */
export function rootFor(recording: Recording, folders: string[]): string {
  const { root } = recording.header;
  const files = [...recording.sources.values()].slice(0, MAX_SAMPLES).map(({ file }) => file);
  const isOurs = (file: string) => folders.some((folder) => isInside(realPathOf(folder), realPathOf(file)));
  const filesFoundUnder = (candidate: string) =>
    files.map((file) => path.resolve(candidate, file)).filter((file) => isOurs(file) && existsSync(file)).length;

  // Reached through a link, the recorded folder keeps the name that the user knows it by.
  const asOpened = folders
    .filter((folder) => isInside(realPathOf(folder), root))
    .map((folder) => path.join(folder, path.relative(realPathOf(folder), root)));
  const names = root.split('/').filter((name) => name && name !== '..');
  const endings = names.map((_, at) => names.slice(at)).reverse();
  const candidates = [
    ...asOpened,
    root,
    ...folders.flatMap((folder) => [folder, ...endings.map((ending) => path.join(folder, ...ending))]),
  ];
  const counts = candidates.map(filesFoundUnder);
  const most = Math.max(...counts);
  return ((most > 0 ? candidates[counts.indexOf(most)] : (asOpened[0] ?? folders[0])) ?? root).replaceAll(
    path.sep,
    '/',
  );
}
