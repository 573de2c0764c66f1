/** What came of replaying a recording's reads against the changed app. */
export interface Verification {
  verdicts: Verdict[];
  notices: string[];
}

/** About one request, and its repeats in the recording. */
export interface Verdict {
  name: string;
  url?: string;
  /** How often the recording has it. */
  times: number;
  answer: 'same' | 'changed' | 'not compared' | 'skipped';
  /** Why, in sentences. */
  notes: string[];
  before: Cost;
  /** Absent if it was skipped, or the app did not answer. */
  after?: Cost;
  /** Between the recorded answer and the new one, if both are at hand. */
  differences: Difference[];
}

export interface Cost {
  roundTrips: number;
  durationMs: number;
}

export interface Difference {
  /** A path into JSON, or a line of text. */
  where: string;
  before: string;
  after: string;
}

export function hasMoreRoundTrips({ before, after }: Verdict): boolean {
  return after !== undefined && after.roundTrips > before.roundTrips;
}

/** Only an answer that was compared can prove anything. */
export function outcomeOf({ verdicts }: Verification): 'passed' | 'failed' | 'unproved' {
  if (verdicts.some((verdict) => verdict.answer === 'changed' || hasMoreRoundTrips(verdict))) return 'failed';
  return verdicts.some(({ answer }) => answer === 'same') ? 'passed' : 'unproved';
}
