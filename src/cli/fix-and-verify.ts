import fs from 'node:fs';
import type { Finding } from '../analysis/finding';
import { planFromBaseline } from '../collector/verify/baseline';
import { oldCodeTest, versionsReader } from '../collector/verify/changed-files';
import { type Planned, planReplay } from '../collector/verify/plan';
import type { Replayed } from '../collector/verify/replay';
import { InputError } from '../platform/input-error';
import { nameOf, type Recording } from '../recording/recording';
import { hasMoreRoundTrips } from '../recording/verification';
import type { FixPlan } from '../refactor/fix';
import { verificationText, verificationView, type VerificationView } from '../report/verification';
import { applyChanges } from '../workspace/apply-changes';
import type { FixOptions } from './definitions/analysis-options';
import { chooseFindings, describePlan, fixFindings, planOf, summaryOf } from './fix';
import { openRecording } from './open-recording';
import {
  checkReplayable,
  EXIT_CODES,
  type ReplayOptions,
  type ReplaySession,
  withReplaySession,
} from './replay-session';
import { say } from './say';
import { workspaceFolder } from './workspace-folder';

const NO_PLAN: FixPlan = { changes: [], applied: [], refused: [] };

/** Replays on the old code, fixes, and replays on the new. The fixes of a request that fails are taken back. */
export async function fixAndVerify(file: string, command: string[], given: FixOptions & ReplayOptions): Promise<void> {
  const { recording, project, findings, settings } = await openRecording(file);
  checkReplayable(recording, file);
  const options = { helpers: settings.helpers, ...given };
  let chosen = chooseFindings(findings, options);
  let plan = await planOf(chosen, project, options);
  if (plan.changes.length === 0) return fixFindings(findings, project, options);

  await withReplaySession(command, { ...given, keepsExchanges: true }, async (session) => {
    say('replaying on the old code…');
    const recorded = planReplay(recording, new Map(), []);
    const baseline = planFromBaseline(recorded, await session.replay(recorded, recording), session);
    const failures: VerificationView[] = [];
    const takenBack: string[] = [];
    let view: VerificationView | undefined;
    while (plan.changes.length > 0) {
      view = await tryPlan(plan, baseline, session);
      if (view.outcome !== 'failed') break;
      failures.push(view);
      const suspects = suspectsAmong(chosen, plan, view, recording);
      takenBack.push(...suspects.map(({ id }) => id));
      for (const { id, message } of suspects) say(`took back the fix of finding ${id}: ${message}.`);
      chosen = chosen.filter((finding) => !suspects.includes(finding));
      plan = chosen.length > 0 ? await planOf(chosen, project, options) : NO_PLAN;
    }

    const verification = plan.changes.length > 0 ? view : undefined;
    const json = { ...summaryOf(plan, undefined), takenBack, failures, verification };
    const texts = [...failures, verification ?? []].flat().map(verificationText);
    process.stdout.write(options.format === 'json' ? `${JSON.stringify(json, null, 2)}\n` : texts.join('\n'));
    describePlan(plan, chosen, project, true);
    if (verification?.outcome === 'unproved') say('the fix is in place, but not proved.');
    process.exitCode = EXIT_CODES[verification && failures.length === 0 ? verification.outcome : 'failed'];
  });
}

/** Leaves the files changed only if the replay came to its end, and nothing failed. */
async function tryPlan(plan: FixPlan, baseline: Planned[], session: ReplaySession): Promise<VerificationView> {
  applyChanges(plan.changes, workspaceFolder());
  say('replaying on the new code…');
  let replayed: Replayed;
  try {
    replayed = await session.replay(baseline, session.recording);
  } catch (error) {
    takeBack(plan);
    say('took the fix back, since the new code could not be replayed on. No file was changed.');
    throw error;
  }
  const view = verificationView(replayed);
  if (view.outcome === 'failed') takeBack(plan);
  const doubt = view.outcome === 'passed' && doubtAbout(plan, baseline, replayed, session.recording);
  return doubt ? { ...view, outcome: 'unproved', summary: `Not proved. ${doubt}` } : view;
}

/** The same answer proves nothing unless it came through the new code. */
function doubtAbout(
  { changes }: FixPlan,
  baseline: Planned[],
  { records, verdicts }: Replayed,
  recording: Recording,
): string | undefined {
  const earlier = baseline.filter(({ reasonToSkip }) => !reasonToSkip).map(({ request }) => request);
  const ranOldCode = oldCodeTest(recording, earlier, changes);
  if (records.some((record) => record && ranOldCode(record)))
    return 'The app still ran the old code. Give a command that also builds it.';
  const versionsIn = versionsReader(recording, changes);
  const isReached = baseline.some(
    ({ request }, at) => verdicts[at]?.answer === 'same' && versionsIn(request).length > 0,
  );
  return isReached ? undefined : 'No request whose answer was compared made a query in the changed files.';
}

/** Those seen in a route that failed. If no fix was, any of them may be the cause. */
function suspectsAmong(
  chosen: Finding[],
  { applied }: FixPlan,
  { verdicts }: VerificationView,
  { requests }: Recording,
): Finding[] {
  const failed = verdicts.filter((verdict) => verdict.answer === 'changed' || hasMoreRoundTrips(verdict));
  const hasFailed = (id: number): boolean => {
    const request = requests.get(id);
    return !!request && failed.some(({ name }) => name === nameOf(request));
  };
  const fixed = chosen.filter(({ id }) => applied.some(({ finding }) => finding === id));
  const seen = fixed.filter(({ occurrences }) => occurrences.some(({ request }) => hasFailed(request)));
  return seen.length > 0 ? seen : fixed;
}

/** A new file goes last, once nothing imports it. */
function takeBack({ changes }: FixPlan): void {
  const edited = changes.flatMap(({ file, before, after }) =>
    before === undefined ? [] : { file, before: after, after: before, edits: [] },
  );
  try {
    applyChanges(edited, workspaceFolder());
  } catch (error) {
    throw new InputError(
      `The fix failed its replay and is still in place, since it could not be taken back: ${(error as Error).message}`,
    );
  }
  for (const { file, before, after } of changes) {
    if (before === undefined && fs.existsSync(file) && fs.readFileSync(file, 'utf8') === after) fs.rmSync(file);
  }
}
