import type { Server } from '../../../collector/follow';
import { planReplay } from '../../../collector/verify/plan';
import { replay } from '../../../collector/verify/replay';
import { ANSWER_WITHIN_MS } from '../../../collector/verify/send';
import { isRunning } from '../../../platform/is-running';
import { verificationView, type VerificationView } from '../../../report/verification';
import { recordingOf } from '../open-recordings';

let verifying: AbortController | undefined;

/** Replays the reads of one recording on `servers`, whose processes write to the live one. Undefined if cancelled. */
export async function verify(id: number, liveId: number, servers: Server[]): Promise<VerificationView | undefined> {
  const { recording, exchanges } = recordingOf(id);
  const { signal } = (verifying = new AbortController());
  const plan = planReplay(
    recording,
    exchanges.byRequest,
    servers.map(({ pid }) => pid),
  );
  const app = { recording: recordingOf(liveId).recording, servers: () => servers.filter(({ pid }) => isRunning(pid)) };
  try {
    return verificationView(await replay(plan, recording, app, { headers: [], timeoutMs: ANSWER_WITHIN_MS, signal }));
  } catch (error) {
    if (signal.aborted) return undefined;
    throw error;
  }
}

export function cancelVerify(): void {
  verifying?.abort();
}
