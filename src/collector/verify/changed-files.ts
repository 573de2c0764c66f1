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

/** Gives the versions of the changed files that a request's round trips came through. */
export function versionsReader(
  { header, stacks, sources }: Recording,
  changes: ChangedFile[],
): (request: Request) => SourceRecord[] {
  const files = changes.map(({ file }) => realPathOf(file));
  const isChanged = ({ file }: SourceRecord): boolean => files.includes(realPathOf(path.resolve(header.root, file)));
  const byStack = new Map<number, SourceRecord[]>();
  const versionsOf = (id: number): SourceRecord[] => {
    const versions =
      byStack.get(id) ??
      (stacks.get(id)?.frames ?? []).flatMap(({ source }) => sources.get(source) ?? []).filter(isChanged);
    byStack.set(id, versions);
    return versions;
  };
  return ({ roundTrips }) => [...new Set(roundTrips.flatMap(({ stack }) => stack ?? []))].flatMap(versionsOf);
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
  const versionsIn = versionsReader(recording, changes);
  const recorded = [...new Set(earlier.flatMap(versionsIn))];
  const old = new Set([
    ...recorded.flatMap(({ lineDigests }) => lineDigests?.join() ?? []),
    ...changes.flatMap(({ before }) => (before === undefined ? [] : digestLines(before).join())),
  ]);
  return (request) => versionsIn(request).some(({ isStale, lineDigests }) => isStale || old.has(`${lineDigests}`));
}

function realPathOf(file: string): string {
  return fs.existsSync(file) ? fs.realpathSync(file) : path.resolve(file);
}
