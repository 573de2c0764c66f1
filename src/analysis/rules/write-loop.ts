import { adviceOnLoop } from '../advice';
import type { Activity, Run } from '../evidence/activity';
import { isPolling } from '../evidence/pauses';
import { formatCount, isRepeatedEnough, parentOf, perRowOf } from '../evidence/repeats';
import type { Rule } from '../rule';

/**
 * One line writes once per row.
 *
 *     for (const user of users) await notices.insertOne({ user: user._id });
 */
export const writeLoop: Rule = {
  name: 'write-loop',
  summary: 'One line writes once per row.',
  explanation: 'The app sends one write for every row, where one bulk write could carry them all.',
  severity: 'warning',
  isAboutLoop: true,
  check: (activity) =>
    activity.runs
      .filter(
        (run) =>
          run.shape.access === 'write' && isRepeatedEnough(run, activity) && !isBulk(run) && !isPaced(run, activity),
      )
      .map((run) => {
        const { site, commands } = run;
        const { collection } = run.shape;
        const parent = parentOf(run, activity);
        return {
          site,
          collection,
          commands,
          parent,
          message: `${formatCount(commands.length)} writes to ${collection || run.shape.system}, ${perRowOf(parent, site)}`,
          advice: adviceOnLoop(run, activity),
        };
      }),
};

/** A heartbeat, or tries at a lock, in spans that have no values to show it. */
function isPaced({ site, commands }: Run, activity: Activity): boolean {
  const roundTrips = commands.map(({ roundTrip }) => roundTrip);
  const hasOwnKeys = new Set(roundTrips.map(({ valuesDigest }) => valuesDigest)).size > 1;
  return activity.origin !== undefined && !hasOwnKeys && isPolling(site, roundTrips, activity);
}

/** Chunks of a long list, each written at once. */
function isBulk({ shape, commands }: Run): boolean {
  const sizes = commands.map(
    ({ roundTrip }) => roundTrip.listLength ?? (shape.command === 'insert' ? roundTrip.rows : 1) ?? 1,
  );
  return sizes.filter((size) => size > 1).length * 2 > commands.length && !commands.every(({ lineage }) => lineage);
}
