import type { Command } from '../../../analysis/evidence/activity';
import type { Revision } from '../../../analysis/store-analysis';
import { evidenceOf, queryFactsOf } from '../recorded/evidence';
import { existenceTestOf, isTestedInTemplate } from '../source/existence';

/**
 * A count is only compared with zero. In a loop, one query for all rows is the better fix.
 *
 *     if Loan.objects.filter(is_late=True).count() > 0:
 */
export const countsForExistence: Revision = (seen, activity, earlier) => [
  ...seen,
  ...activity.runs.flatMap(({ site, shape: { collection }, commands }) => {
    const isCount = queryFactsOf(commands[0]!, activity)?.result === 'count';
    if (!isCount || site.isStale || earlier.some((other) => other.site.key === site.key)) return [];
    const facts = evidenceOf(commands as [Command], activity);
    if (!existenceTestOf(facts, activity.project) && !isTestedInTemplate(facts, activity.project)) return [];
    const message = `Every match in ${collection} is counted, only to learn whether there is one`;
    return [{ site, collection, commands, message, facts }];
  }),
];
