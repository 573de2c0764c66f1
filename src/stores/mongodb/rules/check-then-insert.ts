import ts from 'typescript';
import { checkEachQuery, type Rule } from '../../../analysis/rule';
import { placeOf, unwrapAwait, wrapped } from '../../../languages/javascript/parsing/nodes';
import type { Project } from '../../../languages/javascript/parsing/project';
import { asQuery, mayBeSame } from '../../../languages/javascript/queries/queries';
import type { Query } from '../../../languages/javascript/queries/store-syntax';
import { usesOfResult } from '../../../languages/javascript/queries/usage';

/**
 * A look-up only guards an insert.
 *
 *     if (!(await products.findOne({ sku }))) await products.insertOne({ sku, stock: 0 });
 */
export const checkThenInsert: Rule = {
  name: 'check-then-insert',
  summary: 'A look-up only guards an insert.',
  explanation: 'The app looks first and inserts afterwards, where one upsert would do both.',
  severity: 'warning',
  isAboutLoop: false,
  check: checkEachQuery((query, project, collection) => {
    const guarded = guardedInsertOf(project, query);
    const message = `A look-up in ${collection} only guards an insert, which one upsert would do`;
    return guarded && { message, related: placeOf(guarded.insert.call) };
  }),
};

/** The `if` that tests a look-up's result for absence, and the insert that is all it does. */
export function guardedInsertOf(project: Project, query: Query): { guard: ts.IfStatement; insert: Query } | undefined {
  const isLookUp = /^(findOne|exists|countDocuments)$/.test(query.name) && !query.isFixed;
  const [use, otherUse] = isLookUp ? (usesOfResult(query) ?? []) : [];
  const test = use?.parent;
  if (!test || otherUse || !isAbsenceTest(test, query)) return undefined;
  const guard = wrapped(test).parent;
  if (!ts.isIfStatement(guard) || guard.elseStatement) return undefined;

  const [statement, second] = ts.isBlock(guard.thenStatement) ? guard.thenStatement.statements : [guard.thenStatement];
  const insert =
    statement && !second && ts.isExpressionStatement(statement)
      ? asQuery(project, unwrapAwait(statement.expression))
      : undefined;
  const isSameStore =
    insert &&
    (insert.receiver.getText() === query.receiver.getText() ||
      (insert.store.collection && mayBeSame(insert.store, query.store)));
  return insert && isSameStore && /^(insertOne|create)$/.test(insert.name) ? { guard, insert } : undefined;
}

function isAbsenceTest(test: ts.Node, query: Query): boolean {
  if (ts.isPrefixUnaryExpression(test)) return test.operator === ts.SyntaxKind.ExclamationToken;
  const absent = query.name === 'countDocuments' ? '0' : 'null';
  return ts.isBinaryExpression(test) && /^===?$/.test(test.operatorToken.getText()) && test.right.getText() === absent;
}
