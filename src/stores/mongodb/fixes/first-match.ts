import ts from 'typescript';
import { claim, wrap } from '../../../languages/javascript/edit/draft';
import { addArguments, addProperties } from '../../../languages/javascript/edit/literals';
import { unwrap } from '../../../languages/javascript/parsing/nodes';
import { type Refactoring, refuse } from '../../../refactor/refactoring';

/**
 * A limit, and not `exists`, so that the same hooks run and the comparison stays as it is.
 *
 *     (await Comment.countDocuments(filter)) > 0     →     (await Comment.countDocuments(filter).limit(1)) > 0
 */
export const firstMatch: Refactoring = {
  kind: 'first-match',
  rule: 'count-for-existence',
  isPreferred: true,
  promise: 'The same answers and errors.',
  title: ({ collection }) => `Stop counting ${collection} at the first match`,
  prepare({ finding, path: { query } }) {
    const { call, driver } = query;
    const [filter, given] = call.arguments;
    const options = given && unwrap(given);
    if (
      driver === 'native' &&
      ((options && !ts.isObjectLiteralExpression(options)) || call.arguments.some(ts.isSpreadElement))
    ) {
      return refuse('The options of this count are not written out here. Add `limit: 1` to them.', call);
    }
    return {
      roundTripsLeft: finding.count,
      write(draft) {
        if (!claim(draft, call)) return;
        if (driver === 'mongoose') wrap(draft, query.built, '', '.limit(1)');
        else if (options && ts.isObjectLiteralExpression(options)) addProperties(draft, options, ['limit: 1']);
        else addArguments(draft, call, [...(filter ? [] : ['{}']), '{ limit: 1 }']);
      },
    };
  },
};
