import type { Server } from '../../../collector/follow';
import type { ChangedFile } from '../../../collector/verify/changed-files';
import { type FixSubject, type Live, type Sighting, subjectOfFix } from '../../../collector/verify/fix-subject';
import { compareRepeats } from '../../../collector/verify/repeats';
import { type FixedReplay, newLoginFor, replayFixed } from '../../../collector/verify/replay-fixed';
import { ANSWER_WITHIN_MS } from '../../../collector/verify/send';
import { isRunning } from '../../../platform/is-running';
import type { Unreplayed } from '../../../recording/proof';
import { recordingOf } from '../open-recordings';

const replays = new Map<number, AbortController>();

export function subjectOf(id: number, sightings: Sighting[], changes: ChangedFile[]): FixSubject {
  return subjectOfFix(liveOf(id), sightings, changes);
}

/** Undefined if it is cancelled. */
export async function replayFix(
  id: number,
  proof: number,
  subject: FixSubject,
  servers: Server[],
  loggedOut: number[],
): Promise<FixedReplay | undefined> {
  const cancelling = new AbortController();
  const { signal } = cancelling;
  replays.set(proof, cancelling);
  const app = { servers: () => servers.filter(({ pid }) => isRunning(pid)), loggedOut };
  try {
    return await replayFixed(liveOf(id), subject, app, { headers: [], timeoutMs: ANSWER_WITHIN_MS, signal });
  } catch (error) {
    if (signal.aborted) return undefined;
    throw error;
  } finally {
    replays.delete(proof);
  }
}

export function cancelReplayOfFix(proof: number): void {
  replays.get(proof)?.abort();
}

/** `oldProcesses` ran the code from before the fix, and so did every request that started before `savedAtEpochMs`. */
export function repeatsOf(
  id: number,
  subject: FixSubject,
  oldProcesses: number[],
  savedAtEpochMs: number,
): Unreplayed[] {
  const live = liveOf(id);
  const savedMs = savedAtEpochMs - live.recording.header.startedAtEpochMs;
  return compareRepeats(live, subject, ({ start }) => start.startMs > savedMs && !oldProcesses.includes(start.process));
}

export function hasNewLogin(id: number, requests: number[]): boolean {
  return requests.some((request) => newLoginFor(liveOf(id), request));
}

function liveOf(id: number): Live {
  const { recording, exchanges } = recordingOf(id);
  return { recording, exchanges: exchanges.byRequest };
}
