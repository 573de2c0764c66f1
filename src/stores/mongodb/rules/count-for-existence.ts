import ts from 'typescript';
import { checkEachQuery, type Rule } from '../../../analysis/rule';
import type { Query } from '../../../languages/javascript/queries/store-syntax';
import { isTest, usesOfResult } from '../../../languages/javascript/queries/usage';

const checkQueries = checkEachQuery((query, _, collection) =>
  isOnlyComparedWithZero(query)
    ? { message: `Every match in ${collection} is counted, only to learn whether there is one` }
    : undefined,
);

/**
 * A count is only compared with zero.
 *
 *     if ((await Comment.countDocuments({ hidden: true })) > 0) …
 */
export const countForExistence: Rule = {
  name: 'count-for-existence',
  summary: 'A count is only compared with zero.',
  explanation: 'The database counts every match, though the app only wants to know if there is one.',
  severity: 'info',
  isAboutLoop: false,
  // In a loop, one grouped count for all rows is the better fix.
  check: (activity, earlier) =>
    checkQueries(activity, earlier).filter(({ site }) => !earlier.some((seen) => seen.site.key === site.key)),
};

function isOnlyComparedWithZero(query: Query): boolean {
  const uses = /^count(Documents)?$/.test(query.name) && !query.isFixed ? (usesOfResult(query) ?? []) : [];
  return uses.length > 0 && !/\blimit\b/.test(query.built.getText()) && uses.every(isZeroTest);
}

const MIRRORED: Record<string, string> = { '<': '>', '>': '<', '<=': '>=', '>=': '<=' };

function isZeroTest(use: ts.Node): boolean {
  const { parent } = use;
  if (!ts.isBinaryExpression(parent) || /^(&&|\|\|)$/.test(parent.operatorToken.getText())) return isTest(use);
  const operator = parent.operatorToken.getText();
  const comparison =
    parent.left === use
      ? `${operator} ${parent.right.getText()}`
      : `${MIRRORED[operator] ?? operator} ${parent.left.getText()}`;
  return /^(([!=]==?|>|<=) 0|(>=|<) 1)$/.test(comparison);
}
