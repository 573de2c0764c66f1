import { loopsAlong, stepsOf } from '../../syntax/call-path';
import { lastName } from '../../syntax/nodes';
import { whyNotBatchable } from '../batching/batchable';
import { effectsOfTurns, whyBlind, whyStale } from '../batching/hazards';
import { pathFrom, whyUnreachable } from '../batching/loop-plan';
import { borrowerOf, lend, routeRead, routeToSharedBatch } from '../batching/routing';
import { statementOf } from '../batching/rows';
import { declareName, helperName, insertBefore } from '../edit/draft';
import { camelCase, singular } from '../edit/names';
import { type Refactoring, refuse } from '../refactoring';
import { SAME_ANSWERS } from './prefetch';

/**
 * Sends a loop's repeated query once. It stays in the loop, so it still does not run when there are no rows, and
 * each turn still gets a document of its own.
 *
 *     for (const post of posts) {                   const teamOnce = runOnce();
 *       const team = await Team.findOne();    →     for (const post of posts) {
 *                                                     const team = await fromBatch(teamOnce, Team.findOne());
 */
export const runOnce: Refactoring = {
  kind: 'run-once',
  rule: 'duplicate-query',
  isPreferred: true,
  promise: SAME_ANSWERS,
  title: ({ collection }) => `Run the query on ${collection} once`,
  prepare(subject) {
    const { query } = subject.path;
    const loop = loopsAlong(stepsOf(subject.path))[0]?.loop;
    const statement = loop && statementOf(loop);
    if (!loop || !statement || subject.finding.related) {
      return refuse(
        'The two queries are made in different places. Keep the first result, and pass it to the code that needs it.',
        query.call,
      );
    }
    const path = pathFrom(loop, subject.path);
    const effects = effectsOfTurns(subject, loop);
    const [wait] = effects.waits;
    if (wait || loop.kind === 'while')
      return refuse(
        'The loop may be waiting for the answer to change, so each turn must ask again.',
        wait ?? loop.node,
      );
    if (query.isOnDocument)
      return refuse(
        'Each turn populates a document. Add `populate` to the query that fetches the rows instead.',
        query.call,
      );
    const refusal =
      whyNotBatchable(query) ??
      whyStale(subject, effects, query) ??
      whyBlind(effects, loop) ??
      whyUnreachable(subject, effects, path);
    if (refusal) return refusal;

    return {
      roundTripsLeft: 1,
      write(draft) {
        const borrower = borrowerOf(path);
        if (draft.claimed.has(borrower ?? query.call)) return;
        const name = declareName(draft, statement.parent, [
          `${camelCase(singular(subject.finding.collection || (lastName(query.receiver) ?? '')))}Once`,
        ]);
        insertBefore(draft, statement, [`const ${name} = ${helperName(draft, statement, 'runOnce')}()`]);
        if (!borrower) return routeRead(draft, subject, query, () => name);
        routeToSharedBatch(draft, subject, query);
        lend(draft, borrower, [name]);
      },
    };
  },
};
