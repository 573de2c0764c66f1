import ts from 'typescript';
import { constantValueOf } from '../../../../../languages/javascript/names/scope';
import {
  asMethodCall,
  isPath,
  nameText,
  stringOf,
  unwrap,
  valueOfProperty,
} from '../../../../../languages/javascript/parsing/nodes';
import type { CallPath } from '../../../../../languages/javascript/queries/call-path';
import { restate, variesByRow } from '../../../../../languages/javascript/queries/restate';
import type { FieldType } from '../../../source/field-types';
import type { Frame } from './frame';
import { trace } from './trace';
import { staysTheSame } from './unchanged';
import { fits, literalValue } from './values';

/**
 * Whether an expression in a turn can be worked out before the loop, in the same words and with the same value.
 * With `isOnlyHeld`, as for a session, what is inside an object does not matter.
 */
export function isSteady(frame: Frame, path: CallPath, expression: ts.Expression, isOnlyHeld = false): boolean {
  return leavesOf(expression).every((leaf) => {
    if (isConstant(leaf)) return true;
    const restated = restate({ project: frame.subject.project, path, root: frame.loop }, leaf);
    const isVisible = restated.obstacles.length === 0 && !variesByRow(restated) && restated.text === leaf.getText();
    const isPrimitive = /^(ObjectId|hex|String|Number|Boolean)$/.test(trace(frame, leaf)?.kind ?? '');
    return path.calls.length === 0 && isPath(leaf) && isVisible && staysTheSame(frame, leaf, isPrimitive || isOnlyHeld);
  });
}

export function varies(frame: Frame, path: CallPath, expression: ts.Expression): boolean {
  return variesByRow(restate({ project: frame.subject.project, path, root: frame.loop }, expression));
}

/** The model or collection, in words that mean the same before the loop. */
export function steadyReceiverOf(frame: Frame, path: CallPath): string | undefined {
  const restated = restate({ project: frame.subject.project, path, root: frame.loop }, path.query.receiver);
  const receiver = unwrap(path.query.receiver);
  const isNamed = isStoreName(receiver) || isStoreName(unwrap(constantValueOf(receiver) ?? receiver));
  return isNamed && restated.obstacles.length === 0 && !variesByRow(restated) && !restated.text.includes('await')
    ? restated.text
    : undefined;
}

/** `User`, `this.users` or `db.collection('users')`. */
export function isStoreName(node: ts.Expression): boolean {
  const method = asMethodCall(node);
  if (!method) return isPath(node);
  return (
    /^(collection|db|model)$/.test(method.name) &&
    method.call.arguments.every((name) => stringOf(name) !== undefined) &&
    isStoreName(unwrap(method.receiver))
  );
}

/** The values in an object or a list that is written out, at any depth. */
export function leavesOf(expression: ts.Expression): ts.Expression[] {
  const node = unwrap(expression);
  if (ts.isArrayLiteralExpression(node)) return node.elements.flatMap(leavesOf);
  const isWrittenOut =
    ts.isObjectLiteralExpression(node) &&
    node.properties.every((property) => nameText(property.name) && valueOfProperty(property));
  return isWrittenOut
    ? node.properties.flatMap((property) => leavesOf(valueOfProperty(property) as ts.Expression))
    : [node];
}

export function isConstant(node: ts.Expression): boolean {
  return literalValue(node) !== undefined || /^(null|undefined)$/.test(node.getText());
}

const COMPARISONS = /^\$(eq|ne|gte?|lte?|in|nin)$/;

/**
 * How sure it is that a condition on a field is one that Mongoose and the server take. `exact` needs no casting, so
 * it means the same in a pipeline. `unsure` may be rejected.
 */
export function fitOf(
  frame: Frame,
  condition: ts.Expression,
  field: FieldType | 'native' | undefined,
): 'exact' | 'cast' | 'unsure' {
  const node = unwrap(condition);
  const operators = ts.isObjectLiteralExpression(node) ? node.properties : [];
  const isWellFormed = operators.every((operator) => {
    const [name = '', operand] = [nameText(operator.name), valueOfProperty(operator)];
    if (name === '$exists') return /^(true|false)$/.test(operand?.getText() ?? '');
    return (
      COMPARISONS.test(name) &&
      operand !== undefined &&
      /in$/.test(name) === ts.isArrayLiteralExpression(operand) &&
      !ts.isObjectLiteralExpression(operand)
    );
  });
  if (!field || !isWellFormed || ts.isArrayLiteralExpression(node)) return 'unsure';
  const operands =
    operators.length > 0
      ? operators
          .filter(({ name }) => nameText(name) !== '$exists')
          .flatMap((operator) => valueOfProperty(operator) ?? [])
      : [node];
  const kind = field === 'native' ? undefined : ((field.kind === 'list' ? field.item?.kind : field.kind) ?? '');
  const each = operands.flatMap(leavesOf).map((leaf) => {
    if (leaf.getText() === 'null') return 'exact';
    const value = trace(frame, leaf);
    if (!value || value.kind === 'stored' || value.mayBeNaN) return 'unsure';
    return kind === undefined || value.kind === kind ? 'exact' : fits(value, kind) ? 'cast' : 'unsure';
  });
  return each.includes('unsure') ? 'unsure' : each.includes('cast') ? 'cast' : 'exact';
}

/** Whether working out the values of a condition or an option can throw. */
export function mayThrow(frame: Frame, expression: ts.Expression): boolean {
  return leavesOf(expression)
    .filter((leaf) => !isConstant(leaf) && !ts.isIdentifier(leaf))
    .map((leaf) => trace(frame, leaf))
    .some((value) => !value || value.mayThrow);
}
