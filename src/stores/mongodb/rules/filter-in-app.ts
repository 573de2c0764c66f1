import ts from 'typescript';
import { checkEachQuery, type Rule } from '../../../analysis/rule';
import { asLoop } from '../../../languages/javascript/loops/loops';
import { declarationOf, isReference } from '../../../languages/javascript/names/scope';
import {
  descendants,
  isFunction,
  isPath,
  nextInChain,
  placeOf,
  returnedBy,
  unwrap,
} from '../../../languages/javascript/parsing/nodes';
import type { Query } from '../../../languages/javascript/queries/store-syntax';
import { usesOfResult } from '../../../languages/javascript/queries/usage';
import { partsOfQuery } from '../source/filters';

/**
 * Rows are fetched, then dropped by a test that the server could make.
 *
 *     const comments = await Comment.find();
 *     return comments.filter((comment) => comment.hidden === true);
 */
export const filterInApp: Rule = {
  name: 'filter-in-app',
  summary: 'Rows are fetched, then dropped by a test that the server could make.',
  explanation: 'The database sends rows that the app then throws away.',
  severity: 'info',
  isAboutLoop: false,
  check: checkEachQuery((query, _, collection) => {
    const tests = appTestsOf(query);
    const fields = tests.map(({ field }) => field).join(' and ');
    const message = `Rows of ${collection} are fetched, then dropped by a test of ${fields} that the server could make`;
    return tests[0] && { message, related: placeOf(tests[0].node) };
  }),
};

export interface AppTest {
  node: ts.Expression;
  field: string;
  /** Absent where the field is only tested for truth. */
  value?: ts.Expression;
}

/** The tests of a field, not in the query already, that every row must pass for the code to see it. */
export function appTestsOf(query: Query): AppTest[] {
  const [use, otherUse] = query.name === 'find' && !query.isFixed ? (usesOfResult(query) ?? []) : [];
  const next = use && nextInChain(use);
  const loop = next?.name === 'filter' ? asLoop(next.call) : undefined;
  const isCut = /\b(limit|skip)\b/.test(query.built.getText());
  if (otherUse || isCut || !loop?.row || loop.index || !isFunction(loop.body)) return [];
  const { body } = loop.body;
  const [test] = returnedBy(loop.body);
  if (!test || !body || (ts.isBlock(body) && body.statements.length > 1)) return [];

  const isRow = (node: ts.Node) => ts.isIdentifier(node) && declarationOf(node) === loop.row;
  const fieldOf = (node: ts.Expression) =>
    ts.isPropertyAccessExpression(node) && isRow(node.expression) ? node.name.text : undefined;
  const isSteady = (node: ts.Expression) =>
    (ts.isLiteralExpression(node) || /^(true|false)$/.test(node.getText()) || isPath(node)) &&
    !descendants(node, isReference).some(isRow);
  const testsIn = (expression: ts.Expression): AppTest[] => {
    const node = unwrap(expression);
    const field = fieldOf(node);
    if (field) return [{ node, field }];
    if (!ts.isBinaryExpression(node)) return [];
    if (node.operatorToken.getText() === '&&') return [...testsIn(node.left), ...testsIn(node.right)];
    const [name, value] = fieldOf(node.left) ? [fieldOf(node.left), node.right] : [fieldOf(node.right), node.left];
    return node.operatorToken.getText() === '===' && name && isSteady(value) ? [{ node, field: name, value }] : [];
  };
  const { conditions } = partsOfQuery(query, unwrap);
  const populated = query.modifiers
    .filter(({ name }) => name === 'populate')
    .map(({ call }) => call.arguments[0]?.getText() ?? '');
  const isStored = ({ field }: AppTest) =>
    !populated.some((paths) => paths.includes(field)) &&
    (!query.store.schema || (query.store.schema.arguments?.[0]?.getText() ?? '').includes(field));
  return testsIn(test).filter((found) => isStored(found) && !conditions.some(({ field }) => field === found.field));
}
