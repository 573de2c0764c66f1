import ts from 'typescript';
import { loopsAround, ownerOf } from '../../../languages/javascript/loops/loops';
import { type Declaration, declarationOf, referencesTo } from '../../../languages/javascript/names/scope';
import { changedBy, contains, isAssignment, nextInChain, wrapped } from '../../../languages/javascript/parsing/nodes';
import type { LaterSteps } from '../../../languages/javascript/queries/store-syntax';
import { MODIFIERS } from './methods';

/**
 * What is done with a query that is kept in a variable. Undefined unless the function only adds to it and runs it.
 *
 *     let cursor = users.find({ _id: id });
 *     if (fields) cursor = cursor.project(fields);
 *     return cursor.toArray();
 */
export function laterStepsOf(built: ts.CallExpression): LaterSteps | undefined {
  const variable = variableGiven(built);
  if (!variable || ts.isSourceFile(ownerOf(variable))) return undefined;
  const later: LaterSteps = { modifiers: [], endings: [] };
  for (const use of referencesTo(variable)) {
    if (changedBy(use.parent) === use) continue;
    let end: ts.Node = use;
    let next = nextInChain(end);
    for (; next && MODIFIERS.has(next.name); next = nextInChain(end)) {
      later.modifiers.push(next);
      end = next.call;
    }
    const isKept = ts.isExpressionStatement(wrapped(end).parent) || variableGiven(end) === variable;
    if (!isKept) later.endings.push(next?.call ?? end);
    if (loopsAround(use).some(({ node }) => !contains(node, variable)) || ownerOf(use) !== ownerOf(variable))
      return undefined;
  }
  return later;
}

function variableGiven(value: ts.Node): Declaration | undefined {
  const { parent } = wrapped(value);
  const name = ts.isVariableDeclaration(parent) ? parent.name : isAssignment(parent) ? parent.left : undefined;
  return name && ts.isIdentifier(name) ? declarationOf(name) : undefined;
}
