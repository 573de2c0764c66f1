import ts from 'typescript';
import { asLoop } from '../loops/loops';
import { hasModifier } from '../names/exports';
import { type Declaration, reassignmentsOf, referencesTo } from '../names/scope';
import { asMethodCall, changedBy, isFunction, nameText, wrapped } from '../parsing/nodes';
import type { Query } from './store-syntax';

/** The `await` that gives a query's result, with any parentheses around it. */
export function awaitOf(query: Pick<Query, 'run'>): ts.Node | undefined {
  const { parent } = wrapped(query.run);
  return ts.isAwaitExpression(parent) ? wrapped(parent) : undefined;
}

/** The variable that holds a query's result and nothing else. */
export function variableOf(query: Pick<Query, 'run'>): ts.VariableDeclaration | undefined {
  const parent = awaitOf(query)?.parent;
  if (!parent || !ts.isVariableDeclaration(parent) || reassignmentsOf(parent).length > 0) return undefined;
  return hasModifier(parent.parent.parent, ts.SyntaxKind.ExportKeyword) ? undefined : parent;
}

/** Every expression that stands for a query's result. Undefined if the result is not awaited in place. */
export function usesOfResult(query: Pick<Query, 'run'>): ts.Node[] | undefined {
  const variable = variableOf(query);
  if (variable && ts.isIdentifier(variable.name)) return referencesTo(variable).map(wrapped);
  const awaited = awaitOf(query);
  return awaited && [awaited];
}

export interface FieldUsage {
  /** The first-level fields that are read, each with the places that read it. */
  fields: Map<string, ts.Node[]>;
  /** The value itself is tested, as for `null`. */
  isTested: boolean;
}

/** Which fields are read of a document, or of each document of a list. Undefined if one goes where we cannot follow. */
export function fieldsRead(uses: ts.Node[], isList: boolean): FieldUsage | undefined {
  const usage: FieldUsage = { fields: new Map(), isTested: false };
  const read = (field: string, node: ts.Node) =>
    Boolean(usage.fields.set(field, [...(usage.fields.get(field) ?? []), node]));

  function ofDocument(use: ts.Node): boolean {
    const { parent } = use;
    if (ts.isPropertyAccessExpression(parent)) {
      const isCalled = ts.isCallExpression(parent.parent) && parent.parent.expression === parent;
      return !isCalled && changedBy(parent.parent) !== parent && read(parent.name.text, parent);
    }
    if (ts.isVariableDeclaration(parent)) return ofBinding(parent);
    return isTest(use) && (usage.isTested = true);
  }

  function ofBinding(declaration: Declaration | undefined): boolean {
    const name = declaration?.name;
    if (!declaration || !name) return false;
    if (ts.isIdentifier(name)) return referencesTo(declaration).map(wrapped).every(ofDocument);
    return (
      ts.isObjectBindingPattern(name) &&
      name.elements.every((element) => {
        const field = element.dotDotDotToken ? undefined : nameText(element.propertyName ?? element.name);
        return field !== undefined && read(field, element);
      })
    );
  }

  function ofList(use: ts.Node): boolean {
    const { parent } = use;
    if (ts.isPropertyAccessExpression(parent) && parent.name.text === 'length') return true;
    if (ts.isElementAccessExpression(parent) && parent.expression === use) return ofDocument(wrapped(parent));
    const call = asMethodCall(parent.parent);
    const loop = asLoop(call?.receiver === use ? call.call : parent);
    if (loop?.rows !== use || (isFunction(loop.body) && loop.body.parameters.length > 2) || !ofBinding(loop.row))
      return false;
    return loop.method !== 'filter' || ofList(wrapped(loop.node));
  }

  return uses.every(isList ? ofList : ofDocument) ? usage : undefined;
}

/** Whether only the truth of a value is used, or its being `null`. */
export function isTest(use: ts.Node): boolean {
  const { parent } = use;
  if (ts.isIfStatement(parent) || ts.isWhileStatement(parent)) return parent.expression === use;
  if (ts.isConditionalExpression(parent)) return parent.condition === use;
  if (ts.isPrefixUnaryExpression(parent)) return parent.operator === ts.SyntaxKind.ExclamationToken;
  if (ts.isCallExpression(parent)) return parent.expression.getText() === 'Boolean';
  if (!ts.isBinaryExpression(parent)) return false;
  const operator = parent.operatorToken.getText();
  if (operator === '&&' && parent.left === use) return true;
  if (operator === '&&' || operator === '||') return isTest(wrapped(parent));
  return (
    /^[!=]==?$/.test(operator) &&
    /^(null|undefined)$/.test((parent.left === use ? parent.right : parent.left).getText())
  );
}
