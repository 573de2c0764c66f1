import fs from 'node:fs';
import path from 'node:path';
import { digestLines } from '../../recording/line-digests';
import type { Recording, Request } from '../../recording/recording';
import type { SourceRecord } from '../../recording/records';

export interface ChangedFile {
  /** Absolute. */
  file: string;
  /** Absent for a new file. */
  before?: string;
}

/** The versions of the changed files that a request's round trips came through. */
export function versionsIn(recording: Recording, { roundTrips }: Request, changes: ChangedFile[]): SourceRecord[] {
  const files = changes.map(({ file }) => realPathOf(file));
  const stacks = [...new Set(roundTrips.map(({ stack }) => recording.stacks.get(stack ?? NaN)))];
  const sources = new Set(stacks.flatMap((stack) => stack?.frames.map(({ source }) => source) ?? []));
  return [...sources]
    .flatMap((id) => recording.sources.get(id) ?? [])
    .filter(({ file }) => files.includes(realPathOf(path.resolve(recording.header.root, file))));
}

/**
 * Tells the requests that still ran the code from before a fix, as they do in an app that has restarted without a new
 * build. The same answer from those proves nothing. `earlier` are requests from before the fix.
 */
export function oldCodeTest(
  recording: Recording,
  earlier: Request[],
  changes: ChangedFile[],
): (one: Request) => boolean {
  const recorded = earlier.flatMap((request) => versionsIn(recording, request, changes));
  const old = new Set([
    ...recorded.flatMap(({ lineDigests }) => lineDigests?.join() ?? []),
    ...changes.flatMap(({ before }) => (before === undefined ? [] : digestLines(before).join())),
  ]);
  return (request) =>
    versionsIn(recording, request, changes).some(({ isStale, lineDigests }) => isStale || old.has(`${lineDigests}`));
}

function realPathOf(file: string): string {
  return fs.existsSync(file) ? fs.realpathSync(file) : path.resolve(file);
}
