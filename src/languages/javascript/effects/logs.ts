import ts from 'typescript';
import { asMethodCall, lastName } from '../parsing/nodes';

const LEVELS = /^(log|trace|debug|verbose|info|warn|error)$/;

/** `console.log(…)`, `this.logger.info(…)` and their like. */
export function isLog(node: ts.Node): node is ts.CallExpression {
  const method = asMethodCall(node);
  return (
    method !== undefined &&
    LEVELS.test(method.name) &&
    /^(console|log|\w*logger)$/i.test(lastName(method.receiver) ?? '')
  );
}

/** The statement that does nothing but log, and that `node` is part of. */
export function logAround(node: ts.Node): ts.ExpressionStatement | undefined {
  const statement = ts.findAncestor(node, ts.isStatement);
  return statement && ts.isExpressionStatement(statement) && isLog(statement.expression) ? statement : undefined;
}
