import { InputError } from '../../platform/input-error';
import type { Spans } from '../../spans/spans';
import type { Analysis } from './analysis';
import type { HeldRecording } from './held-recording';
import type { Receiver } from './span-sources';

interface Analysed extends HeldRecording {
  analysis?: Analysis & { revision: number; sourceRevision: number };
  /** For the listener's recording: the spans that it is made of, and whether more have come since. */
  feed?: { spans: Spans; receiver?: Receiver; hasNews?: boolean; refusal?: string };
}

export const recordings = new Map<number, Analysed>();

export function recordingOf(id: number): Analysed {
  const held = recordings.get(id);
  if (!held) throw new InputError('That recording is no longer open.');
  return held;
}
