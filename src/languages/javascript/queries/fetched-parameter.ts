import ts from 'typescript';
import { declarationOf } from '../names/scope';
import type { CallPath } from './call-path';
import { awaitOf } from './usage';

/** The `fetched` of `fetched !== undefined ? fetched : await …`: a parameter by which a caller can spare the look-up. */
export function parameterStandingFor(awaited: ts.Node): ts.ParameterDeclaration | undefined {
  const { parent } = awaited;
  if (!ts.isConditionalExpression(parent) || parent.whenFalse !== awaited || !ts.isIdentifier(parent.whenTrue))
    return undefined;
  const declaration = declarationOf(parent.whenTrue);
  const isTested = parent.condition.getText() === `${parent.whenTrue.text} !== undefined`;
  return isTested && declaration && ts.isParameter(declaration) ? declaration : undefined;
}

/** Whether the call on this path hands over what the query would fetch. */
export function isSpared({ query, calls: [call] }: CallPath): boolean {
  const awaited = awaitOf(query);
  const parameter = awaited && parameterStandingFor(awaited);
  const position = parameter?.parent.parameters.filter(({ name }) => name.getText() !== 'this').indexOf(parameter);
  return position !== undefined && (call?.arguments.length ?? 0) > position;
}
