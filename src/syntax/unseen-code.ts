// Code that a turn of a loop can run although no call in it leads there.
import ts from 'typescript';
import { hasModifier } from './exports';
import {
  asMethodCall,
  baseExpressionOf,
  contains,
  descendants,
  type FunctionNode,
  isPath,
  nameText,
  unwrap,
} from './nodes';
import type { Project } from './project';
import { resolve } from './resolve';
import { declarationOf, valuesGivenTo } from './scope';

/** What `new` or a template's tag runs, and whatever makes the queries and promises that `root` waits for but does not make. */
export function unseenCodeOf(project: Project, node: ts.Node, root: ts.Node): ts.Node[] {
  if (ts.isNewExpression(node)) {
    const handed = (node.arguments ?? []).filter((argument) => isPath(argument));
    return [...constructionOf(project, node.expression), ...handed.flatMap((name) => functionOf(project, name))];
  }
  if (ts.isTaggedTemplateExpression(node)) return functionOf(project, node.tag);
  if (ts.isForOfStatement(node)) return node.awaitModifier ? makersOf(project, node.expression, root) : [];
  if (ts.isAwaitExpression(node)) return makersOf(project, node.expression, root);
  const method = asMethodCall(node);
  if (method && /^(exec|then|next)$/.test(method.name)) return makersOf(project, method.receiver, root);
  const lists = method?.receiver.getText() === 'Promise' ? method.call.arguments : [];
  return lists.flatMap((list) => makersOf(project, list, root));
}

export function mayRunUnseenCode(node: ts.Node): node is ts.Node {
  return ts.isCallLikeExpression(node) || ts.isAwaitExpression(node) || ts.isForOfStatement(node);
}

function functionOf(project: Project, name: ts.Expression): ts.Node[] {
  const meaning = resolve(project, name);
  return meaning.kind === 'function' ? [meaning.node] : [];
}

function constructionOf(project: Project, constructor: ts.Expression, seen = new Set<ts.Node>()): ts.Node[] {
  const meaning = resolve(project, constructor);
  if (meaning.kind !== 'class' || seen.has(meaning.node)) return functionOf(project, constructor);
  const own = meaning.node.members.filter((member) => ts.isConstructorDeclaration(member));
  const base = baseExpressionOf(meaning.node);
  return [...own, ...(base ? constructionOf(project, base, seen.add(meaning.node)) : [])];
}

/** A Mongoose query runs only once it is awaited, wherever it was built. */
function makersOf(project: Project, awaited: ts.Expression, root: ts.Node): ts.Node[] {
  const node = unwrap(awaited);
  if (ts.isArrayLiteralExpression(node)) return node.elements.flatMap((element) => makersOf(project, element, root));
  if (ts.isPropertyAccessExpression(node)) return membersOf(project, node);
  const variable = ts.isIdentifier(node) ? declarationOf(node) : undefined;
  if (!variable || !ts.isVariableDeclaration(variable)) return [];
  return valuesGivenTo(variable).filter((value) => !contains(root, value) && !ts.isAwaitExpression(value));
}

/** A getter, or the value that a field starts with. */
function membersOf(project: Project, { expression, name }: ts.PropertyAccessExpression): ts.Node[] {
  const owner = resolve(project, expression);
  const members: readonly ts.NamedDeclaration[] =
    owner.kind === 'object' ? owner.node.properties : owner.kind === 'instance' ? owner.node.members : [];
  return members.filter((member) => nameText(member.name) === name.text);
}

/**
 * The methods that subclasses put in the place of `method`. Reading every file is slow, so others than its own are
 * searched only if the class looks made to be extended.
 */
export function overridesOf(project: Project, method: FunctionNode): FunctionNode[] {
  const { parent: holder } = method;
  if (!ts.isMethodDeclaration(method) || !ts.isClassLike(holder)) return [];
  const isForSubclasses =
    !method.body?.statements.some((statement) => !ts.isThrowStatement(statement)) ||
    hasModifier(method, ts.SyntaxKind.ProtectedKeyword) ||
    hasModifier(holder, ts.SyntaxKind.AbstractKeyword) ||
    /Base|Abstract/.test(holder.name?.text ?? '');
  const files = new Set([method.getSourceFile().fileName, ...((isForSubclasses && project.sources()) || [])]);
  return [...files]
    .flatMap((file) => subclassesIn(project, file))
    .filter((subclass) => descendsFrom(project, subclass, holder))
    .flatMap(({ members }) => members.filter(ts.isMethodDeclaration))
    .filter(({ name }) => nameText(name) === nameText(method.name));
}

function subclassesIn(project: Project, file: string): ts.ClassLikeDeclaration[] {
  return project.memo('subclasses', file, () => {
    const source = project.read(file)?.includes('extends') ? project.parse(file) : undefined;
    return source ? descendants(source, ts.isClassLike).filter(baseExpressionOf) : [];
  });
}

function descendsFrom(project: Project, node: ts.ClassLikeDeclaration, ancestor: ts.Node): boolean {
  const line = new Set([node]);
  for (const one of line) {
    const expression = baseExpressionOf(one);
    const base = expression && resolve(project, expression);
    if (base?.kind === 'class') line.add(base.node);
  }
  return node !== ancestor && [...line].some((one) => one === ancestor);
}
