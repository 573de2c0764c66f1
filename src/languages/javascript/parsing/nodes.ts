import ts from 'typescript';
import type { Place } from '../../place';

export type FunctionNode = ts.FunctionLikeDeclaration;

export function isFunction(node: ts.Node | undefined): node is FunctionNode {
  return node !== undefined && ts.isFunctionLike(node) && 'body' in node && node.body !== undefined;
}

export function enclosingFunction(node: ts.Node): FunctionNode | undefined {
  return ts.findAncestor(node.parent, isFunction);
}

export function contains(outer: ts.Node, inner: ts.Node): boolean {
  return outer.pos <= inner.pos && inner.end <= outer.end && outer.getSourceFile() === inner.getSourceFile();
}

type Wrapper = ts.ParenthesizedExpression | ts.NonNullExpression | ts.AssertionExpression | ts.SatisfiesExpression;

/** Parentheses and type assertions, which change nothing at run time. */
export function isWrapper(node: ts.Node): node is Wrapper {
  const isAssertion = ts.isAssertionExpression(node) || ts.isSatisfiesExpression(node);
  return isAssertion || ts.isParenthesizedExpression(node) || ts.isNonNullExpression(node);
}

export function unwrap(node: ts.Expression): ts.Expression {
  return isWrapper(node) ? unwrap(node.expression) : node;
}

export function unwrapAwait(node: ts.Expression): ts.Expression {
  const inner = unwrap(node);
  return ts.isAwaitExpression(inner) ? unwrapAwait(inner.expression) : inner;
}

/** The node with the wrappers around it. */
export function wrapped(node: ts.Node): ts.Node {
  return isWrapper(node.parent) ? wrapped(node.parent) : node;
}

/** Every node below `root`, itself included, that passes `test`, in source order. */
export function descendants<T extends ts.Node>(
  root: ts.Node,
  test: (node: ts.Node) => node is T,
  mayEnter: (node: ts.Node) => boolean = () => true,
): T[] {
  const found: T[] = [];
  const visit = (node: ts.Node): void => {
    if (test(node)) found.push(node);
    if (node === root || mayEnter(node)) ts.forEachChild(node, visit);
  };
  visit(root);
  return found;
}

export function ownNodes<T extends ts.Node>(root: ts.Node, test: (node: ts.Node) => node is T): T[] {
  return descendants(root, test, (node) => !isFunction(node));
}

export interface MethodCall {
  call: ts.CallExpression;
  receiver: ts.Expression;
  name: string;
}

export function asMethodCall(node: ts.Node | undefined): MethodCall | undefined {
  if (!node || !ts.isCallExpression(node)) return undefined;
  const callee = unwrap(node.expression);
  if (!ts.isPropertyAccessExpression(callee)) return undefined;
  return { call: node, receiver: callee.expression, name: callee.name.text };
}

/** The method call that is made on the result of `node`, if there is one. */
export function nextInChain(node: ts.Node): MethodCall | undefined {
  const outer = wrapped(node);
  const next = asMethodCall(outer.parent.parent);
  return next?.receiver === outer ? next : undefined;
}

/** The name that a call is made by: `find` in `a.b.find()`, and `format` in `format()`. */
export function calleeName(call: ts.CallExpression | ts.NewExpression): string | undefined {
  return lastName(call.expression);
}

export function lastName(expression: ts.Expression): string | undefined {
  const node = unwrap(expression);
  if (ts.isPropertyAccessExpression(node)) return node.name.text;
  return ts.isIdentifier(node) ? node.text : undefined;
}

/** A name, `this`, or a chain of properties of one. */
export function isPath(expression: ts.Expression): boolean {
  const node = unwrap(expression);
  if (ts.isPropertyAccessExpression(node)) return isPath(node.expression);
  return ts.isIdentifier(node) || node.kind === ts.SyntaxKind.ThisKeyword;
}

/** `a` in `a.b[c].d`. */
export function rootOf(expression: ts.Expression): ts.Expression {
  const node = unwrap(expression);
  return ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node) ? rootOf(node.expression) : node;
}

export function nameText(name: ts.Node | undefined): string | undefined {
  if (!name) return undefined;
  return ts.isMemberName(name) || ts.isStringLiteralLike(name) || ts.isNumericLiteral(name) ? name.text : undefined;
}

export function stringOf(node: ts.Expression | undefined): string | undefined {
  const inner = node && unwrap(node);
  return inner && ts.isStringLiteralLike(inner) ? inner.text : undefined;
}

export function valueOfProperty(property: ts.ObjectLiteralElementLike): ts.Expression | undefined {
  if (ts.isPropertyAssignment(property)) return property.initializer;
  return ts.isShorthandPropertyAssignment(property) ? property.name : undefined;
}

export function propertyOf(node: ts.Expression | undefined, name: string): ts.Expression | undefined {
  const object = node && unwrap(node);
  if (!object || !ts.isObjectLiteralExpression(object)) return undefined;
  const property = object.properties.findLast((candidate) => nameText(candidate.name) === name);
  return property && valueOfProperty(property);
}

export function isAssignment(node: ts.Node): node is ts.BinaryExpression {
  if (!ts.isBinaryExpression(node)) return false;
  const { kind } = node.operatorToken;
  return kind >= ts.SyntaxKind.FirstAssignment && kind <= ts.SyntaxKind.LastAssignment;
}

/** What an assignment, `++`, `--` or `delete` changes. */
export function changedBy(node: ts.Node): ts.Expression | undefined {
  if (isAssignment(node)) return node.left;
  if (ts.isDeleteExpression(node)) return node.expression;
  if (!ts.isPrefixUnaryExpression(node) && !ts.isPostfixUnaryExpression(node)) return undefined;
  const isStep = node.operator === ts.SyntaxKind.PlusPlusToken || node.operator === ts.SyntaxKind.MinusMinusToken;
  return isStep ? node.operand : undefined;
}

export function returnedBy(node: FunctionNode): ts.Expression[] {
  if (!node.body) return [];
  if (!ts.isBlock(node.body)) return [node.body];
  return ownNodes(node.body, ts.isReturnStatement).flatMap(({ expression }) => expression ?? []);
}

export function baseExpressionOf({ heritageClauses }: ts.ClassLikeDeclaration): ts.Expression | undefined {
  return heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)?.types[0]?.expression;
}

export function functionName(node: FunctionNode): string | undefined {
  const { parent } = wrapped(node);
  if (node.name) return nameText(node.name);
  if (isAssignment(parent)) return lastName(parent.left);
  return 'name' in parent ? nameText(parent.name as ts.Node | undefined) : undefined;
}

export function placeOf(node: ts.Node): Place {
  const source = node.getSourceFile();
  const start = source.getLineAndCharacterOfPosition(node.getStart());
  const end = source.getLineAndCharacterOfPosition(node.end);
  const [line, column, endLine, endColumn] = [start.line + 1, start.character + 1, end.line + 1, end.character + 1];
  return { file: source.fileName, line, column, endLine, endColumn };
}

/** The innermost node at a position, or undefined if the file has no such line. */
export function nodeAt(source: ts.SourceFile, line: number, column: number): ts.Node | undefined {
  const lineStart = source.getLineStarts()[line - 1];
  if (lineStart === undefined) return undefined;
  const offset = lineStart + column - 1;
  const inside = (node: ts.Node): ts.Node =>
    ts.forEachChild(node, (child) => (child.pos <= offset && offset < child.end ? inside(child) : undefined)) ?? node;
  return inside(source);
}

/** The inverse of `placeOf`. */
export function nodeOfPlace<T extends ts.Node>(
  source: ts.SourceFile | undefined,
  place: Place,
  test: (node: ts.Node) => node is T,
): T | undefined {
  const fits = (node: ts.Node): node is T => {
    if (!test(node)) return false;
    const { line, column, endLine, endColumn } = placeOf(node);
    return line === place.line && column === place.column && endLine === place.endLine && endColumn === place.endColumn;
  };
  return ts.findAncestor(source && nodeAt(source, place.line, place.column), fits);
}

const MAX_EXCERPT = 48;

/** Code to quote in a message: on one line, and short. */
export function excerpt(node: ts.Node): string {
  const text = node.getText().replace(/\s*\n\s*/g, ' ');
  return `\`${text.length > MAX_EXCERPT ? `${text.slice(0, MAX_EXCERPT - 1)}…` : text}\``;
}
