import ts from 'typescript';
import { ownerOf } from '../loops/loops';
import { constantValueOf, declarationOf, referencesTo } from '../names/scope';
import {
  contains,
  descendants,
  isAssignment,
  nameText,
  rootOf,
  stringOf,
  unwrap,
  valueOfProperty,
} from '../parsing/nodes';
import { literalBehind, type Setting } from './origins';
import { restate, variesByRow } from './restate';
import type { Condition, FindLiteral } from './store-syntax';

/**
 * The conditions that change with the row, in a filter that each turn builds in steps:
 *
 *     const filter = { post: post._id };
 *     filter.user = post.author;
 *     if (!isAdmin) filter.hidden = false;
 *
 * The object may also be made once, before the loop. Undefined unless each turn sets each of them exactly once, on
 * every way to the query.
 */
export function keysOfSteps(setting: Setting, filter: ts.Expression): Condition[] | undefined {
  const name = unwrap(filter);
  const variable = ts.isIdentifier(name) ? declarationOf(name) : undefined;
  const start = constantValueOf(name);
  if (!variable || !start || !ts.isObjectLiteralExpression(unwrap(start))) return undefined;
  const isPerTurn = contains(setting.root.body, variable) || !contains(ownerOf(variable), setting.root.node);
  if (ownerOf(variable) !== ownerOf(name)) return undefined;

  const uses: ts.Node[] = referencesTo(variable);
  const steps = descendants(isPerTurn ? ownerOf(variable) : setting.root.body, isAssignment).filter(({ left }) =>
    uses.includes(rootOf(left)),
  );
  const varies = (value: ts.Expression) => variesByRow(restate(setting, value));
  const isSure = (step: ts.BinaryExpression) =>
    step.operatorToken.kind === ts.SyntaxKind.EqualsToken &&
    ts.isExpressionStatement(step.parent) &&
    contains(step.parent.parent, name) &&
    ts.isBlock(step.parent.parent) &&
    step.end <= name.pos &&
    memberOf(step.left) === step.left;
  if (steps.some((step) => varies(step.right) && !isSure(step))) return undefined;

  const conditions = [
    ...(isPerTurn ? conditionsOfFilter(start, (node) => literalBehind(setting, unwrap(node))) : []),
    ...steps.map(({ left, right }) => ({ field: fieldOf(memberOf(left)), value: right })),
  ];
  const keys = conditions.filter(({ value }) => varies(value));
  const isSetOnce = (key: Condition) => conditions.every((other) => other === key || other.field !== key.field);
  const isClear = steps.every(({ left }) => fieldOf(memberOf(left)) !== undefined) && keys.every(isSetOnce);
  return isClear && keys.length > 0 ? keys : undefined;
}

/** `filter.a` in `filter.a.$gte`. */
function memberOf(target: ts.Expression): ts.Node {
  return rootOf(target).parent;
}

function fieldOf(member: ts.Node): string | undefined {
  if (ts.isPropertyAccessExpression(member)) return member.name.text;
  return ts.isElementAccessExpression(member) ? stringOf(member.argumentExpression) : undefined;
}

export function conditionsOfFilter(filter: ts.Expression, findLiteral: FindLiteral): Condition[] {
  const literal = findLiteral(filter);
  if (!ts.isObjectLiteralExpression(literal)) return [{ value: filter }];
  const conditions: Condition[] = [];
  for (const property of literal.properties) {
    const [field, value] = [nameText(property.name), valueOfProperty(property)];
    if (ts.isSpreadAssignment(property)) conditions.push(...conditionsOfFilter(property.expression, findLiteral));
    else if (field !== undefined && value) conditions.push({ field, value });
    else return [...conditions, { value: literal }];
  }
  return conditions;
}
