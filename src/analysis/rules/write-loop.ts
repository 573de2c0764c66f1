import type { Run } from '../activity';
import { formatCount, isRepeatedEnough, parentOf, perRowOf } from '../repeats';
import type { Rule } from '../rule';

/**
 * One line writes once per row.
 *
 *     for (const user of users) await notices.insertOne({ user: user._id });
 */
export const writeLoop: Rule = {
  name: 'write-loop',
  severity: 'warning',
  isAboutLoop: true,
  check: (activity) =>
    activity.runs
      .filter((run) => run.shape.access === 'write' && isRepeatedEnough(run, activity) && !isBulk(run))
      .map((run) => {
        const { site, commands } = run;
        const { collection } = run.shape;
        const parent = parentOf(run, activity);
        return {
          site,
          collection,
          commands,
          parent,
          message: `${formatCount(commands.length)} writes to ${collection}, ${perRowOf(parent)}`,
        };
      }),
};

/** Chunks of a long list, each written at once. */
function isBulk({ shape, commands }: Run): boolean {
  const sizes = commands.map(
    ({ roundTrip }) => roundTrip.listLength ?? (shape.command === 'insert' ? roundTrip.rows : 1) ?? 1,
  );
  return sizes.filter((size) => size > 1).length * 2 > commands.length && !commands.every(({ lineage }) => lineage);
}
