import ts from 'typescript';
import { groupBy } from '../../../platform/group-by';
import { changedBy, descendants, isAssignment, isFunction, isWrapper, nextInChain } from '../parsing/nodes';

export type Declaration =
  | ts.VariableDeclaration
  | ts.BindingElement
  | ts.ParameterDeclaration
  | ts.FunctionDeclaration
  | ts.FunctionExpression
  | ts.ClassLikeDeclaration
  | ts.EnumDeclaration
  | ts.ImportClause
  | ts.ImportSpecifier
  | ts.NamespaceImport
  | ts.ImportEqualsDeclaration;

/** What `name` means at `place`. Undefined for a global. */
export function lookUp(name: string, place: ts.Node): Declaration | undefined {
  for (let scope: ts.Node | undefined = place; scope; scope = scope.parent) {
    const declaration = declarationsIn(scope)?.get(name);
    if (declaration) return declaration;
  }
  return undefined;
}

export function declarationOf(identifier: ts.Identifier): Declaration | undefined {
  return lookUp(identifier.text, identifier);
}

/** Whether an identifier stands for a variable, and is not the name of a property, label or declaration. */
export function isReference(node: ts.Node): node is ts.Identifier {
  if (!ts.isIdentifier(node)) return false;
  const parent = node.parent as ts.Node & { name?: ts.Node; propertyName?: ts.Node; label?: ts.Node };
  if (ts.isShorthandPropertyAssignment(parent)) return true;
  if (ts.isExportSpecifier(parent)) return (parent.propertyName ?? parent.name) === node;
  return parent.name !== node && parent.propertyName !== node && parent.label !== node;
}

const referenceTables = new WeakMap<ts.Identifier[], Map<Declaration | undefined, ts.Identifier[]>>();

export function referencesTo(declaration: Declaration): ts.Identifier[] {
  const name = declaration.name && ts.isIdentifier(declaration.name) ? declaration.name.text : '';
  const namesakes = identifiersIn(declaration.getSourceFile()).get(name) ?? [];
  const table = referenceTables.get(namesakes) ?? groupBy(namesakes.filter(isReference), declarationOf);
  referenceTables.set(namesakes, table);
  return table.get(declaration) ?? [];
}

/** The expressions and loops that give a variable a new value. */
export function reassignmentsOf(declaration: Declaration): ts.Node[] {
  if (ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const) return [];
  return referencesTo(declaration).flatMap((reference) => {
    let target: ts.Node = reference;
    while (isPartOfPattern(target)) target = target.parent;
    const { parent } = target;
    const isLoopTarget = (ts.isForOfStatement(parent) || ts.isForInStatement(parent)) && parent.initializer === target;
    return isLoopTarget || changedBy(parent) === target ? [parent] : [];
  });
}

function isPartOfPattern(node: ts.Node): boolean {
  const { parent } = node;
  if (ts.isPropertyAssignment(parent)) return parent.initializer === node;
  const isList = ts.isArrayLiteralExpression(parent) || ts.isObjectLiteralExpression(parent);
  const isSpread = ts.isSpreadElement(parent) || ts.isSpreadAssignment(parent);
  return isList || isSpread || isWrapper(parent) || ts.isShorthandPropertyAssignment(parent);
}

/** What a variable starts with, is assigned, or has pushed onto it. */
export function valuesGivenTo(variable: ts.VariableDeclaration): ts.Expression[] {
  const assigned = reassignmentsOf(variable).flatMap((change) => (isAssignment(change) ? change.right : []));
  const methods = referencesTo(variable).map((use) => nextInChain(use));
  const pushed = methods.flatMap((method) => (method?.name === 'push' ? method.call.arguments : []));
  return [variable.initializer ?? [], assigned, pushed].flat();
}

/** The variable or parameter that a destructured name belongs to. */
export function holderOf(declaration: Declaration): Declaration {
  return ts.isBindingElement(declaration) ? holderOf(declaration.parent.parent) : declaration;
}

/** The initializer of a plain variable that keeps its value. */
export function constantValueOf(expression: ts.Expression): ts.Expression | undefined {
  const declaration = ts.isIdentifier(expression) ? declarationOf(expression) : undefined;
  if (!declaration || !ts.isVariableDeclaration(declaration)) return undefined;
  return reassignmentsOf(declaration).length === 0 ? declaration.initializer : undefined;
}

const identifierTables = new WeakMap<ts.SourceFile, Map<string, ts.Identifier[]>>();

export function identifiersIn(source: ts.SourceFile): Map<string, ts.Identifier[]> {
  const table = identifierTables.get(source) ?? groupBy(descendants(source, ts.isIdentifier), ({ text }) => text);
  identifierTables.set(source, table);
  return table;
}

const scopeTables = new WeakMap<ts.Node, Map<string, Declaration>>();

function declarationsIn(scope: ts.Node): Map<string, Declaration> | undefined {
  const isList = ts.isBlock(scope) || ts.isSourceFile(scope) || ts.isCaseBlock(scope) || ts.isModuleBlock(scope);
  const isLoop = ts.isForStatement(scope) || ts.isForOfStatement(scope) || ts.isForInStatement(scope);
  if (!isList && !isLoop && !isFunction(scope) && !ts.isCatchClause(scope)) return undefined;
  const known = scopeTables.get(scope);
  if (known) return known;

  const table = new Map<string, Declaration>();
  const declare = (declaration: Declaration): void => {
    const { name } = declaration;
    if (!name) return;
    if (ts.isIdentifier(name)) return void table.set(name.text, declaration);
    for (const element of name.elements) if (ts.isBindingElement(element)) declare(element);
  };
  if (isFunction(scope) || ts.isSourceFile(scope)) hoistedIn(scope).forEach(declare);
  if (ts.isFunctionExpression(scope)) declare(scope);
  if (isFunction(scope)) scope.parameters.forEach(declare);
  else if (ts.isCatchClause(scope)) [scope.variableDeclaration ?? []].flat().forEach(declare);
  else if (isLoop) variablesOf(scope.initializer).forEach(declare);
  else if (ts.isCaseBlock(scope))
    scope.clauses.flatMap((clause) => clause.statements.flatMap(declaredBy)).forEach(declare);
  else if (isList) scope.statements.flatMap(declaredBy).forEach(declare);
  scopeTables.set(scope, table);
  return table;
}

function hoistedIn(scope: ts.Node): Declaration[] {
  const mayHoldStatements = (node: ts.Node) => !ts.isExpression(node) && !isFunction(node) && !ts.isClassLike(node);
  return descendants(scope, ts.isVariableDeclarationList, mayHoldStatements)
    .filter((list) => !(list.flags & ts.NodeFlags.BlockScoped))
    .flatMap(variablesOf);
}

function variablesOf(list: ts.Node | undefined): Declaration[] {
  return list && ts.isVariableDeclarationList(list) ? [...list.declarations] : [];
}

function declaredBy(statement: ts.Statement): Declaration[] {
  if (ts.isVariableStatement(statement)) return variablesOf(statement.declarationList);
  if (ts.isFunctionDeclaration(statement) || ts.isClassDeclaration(statement)) return [statement];
  if (ts.isEnumDeclaration(statement) || ts.isImportEqualsDeclaration(statement)) return [statement];
  const clause = ts.isImportDeclaration(statement) ? statement.importClause : undefined;
  if (!clause) return [];
  const named = clause.namedBindings;
  return [clause, ...(!named ? [] : ts.isNamespaceImport(named) ? [named] : named.elements)];
}
