import type { Command } from '../../../analysis/evidence/activity';
import type { Revision } from '../../../analysis/store-analysis';
import { evidenceOf, queryFactsOf } from '../recorded/evidence';
import { keyOnlyUseOf } from '../source/key-only';

/**
 * A related row is fetched, and only its key is read.
 *
 *     return {"author": book.author.id}
 */
export const keyOnlyFetches: Revision = (seen, activity) => [
  ...seen,
  ...activity.runs.flatMap(({ site, shape: { collection }, commands }) => {
    const facts = queryFactsOf(commands[0]!, activity);
    if (facts?.via !== 'relation' || facts.steps.length > 0 || facts.result !== 'one' || site.isStale) return [];
    const evidence = evidenceOf(commands as [Command], activity);
    const use = keyOnlyUseOf(evidence, activity.project);
    if (!use) return [];
    const message = `A row of ${collection} is fetched for \`${use.relation.name}\`, and only its key is read`;
    const advice = `Read \`${use.attname}\`, which the row has already.`;
    return [{ site, collection, commands, message, advice, facts: evidence }];
  }),
];
