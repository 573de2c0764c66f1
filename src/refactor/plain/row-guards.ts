import ts from 'typescript';
import { type Guard, guardsOn } from '../../syntax/guards';
import { isPath, rootOf, unwrap } from '../../syntax/nodes';
import { declarationOf, holderOf } from '../../syntax/scope';
import type { Frame } from './frame';
import { isConstant } from './steady';
import { trace } from './trace';

/** The tests that a turn makes on its way to `node`, outermost first. */
export function guardsInTurn({ loop }: Frame, node: ts.Node): Guard[] {
  const guards: Guard[] = [];
  for (let inner = node; inner !== loop.body && inner !== loop.node; inner = inner.parent)
    guards.unshift(...guardsOn(inner));
  return guards;
}

/** Whether a test reads nothing but stored fields of the row, and cannot throw, so that it can be made beforehand. */
export function isAboutRow(frame: Frame, test: ts.Expression): boolean {
  const node = unwrap(test);
  if (ts.isPrefixUnaryExpression(node) && node.operator === ts.SyntaxKind.ExclamationToken)
    return isAboutRow(frame, node.operand);
  if (ts.isBinaryExpression(node))
    return (
      /^(&&|\|\||[!=]==?|[<>]=?)$/.test(node.operatorToken.getText()) &&
      isAboutRow(frame, node.left) &&
      isAboutRow(frame, node.right)
    );
  if (isConstant(node)) return true;
  const root = isPath(node) ? rootOf(node) : undefined;
  const declaration = root && ts.isIdentifier(root) ? declarationOf(root) : undefined;
  const isOfRow = declaration && frame.loop.kind !== 'counter' && holderOf(declaration) === frame.loop.row;
  const value = isOfRow ? trace(frame, node) : undefined;
  // A guard that has shown its owner to be there may be one that is left behind.
  return (
    value !== undefined &&
    !value.route?.mayBeMissing &&
    !value.route?.steps.slice(0, -1).some(({ mayBeMissing }) => mayBeMissing)
  );
}

/** All of the guards as one condition. */
export function conditionText(guards: Guard[]): string {
  return guards.flatMap(({ test, holds }) => termsOf(test, holds)).join(' && ');
}

function termsOf(given: ts.Expression, holds: boolean): string[] {
  const test = unwrap(given);
  if (ts.isPrefixUnaryExpression(test) && test.operator === ts.SyntaxKind.ExclamationToken)
    return termsOf(test.operand, !holds);
  if (!ts.isBinaryExpression(test)) return [(holds ? '' : '!') + test.getText()];
  const operator = test.operatorToken.getText();
  if (operator === (holds ? '&&' : '||')) return [test.left, test.right].flatMap((side) => termsOf(side, holds));
  if (holds) return [operator === '||' ? `(${test.getText()})` : test.getText()];
  const opposite = /^[!=]=/.test(operator) && (operator.startsWith('!') ? '=' : '!') + operator.slice(1);
  return [opposite ? `${test.left.getText()} ${opposite} ${test.right.getText()}` : `!(${test.getText()})`];
}
