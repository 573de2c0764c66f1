// Code that a turn of a loop can run although no call in it leads there.
import ts from 'typescript';
import { gettersAt } from '../names/accessors';
import { resolve } from '../names/resolve';
import { declarationOf, valuesGivenTo } from '../names/scope';
import { asMethodCall, baseExpressionOf, contains, isPath, nameText, unwrap } from '../parsing/nodes';
import type { Project } from '../parsing/project';

/** What a getter, `new` or a template's tag runs, and whatever makes the queries and promises that `root` waits for but does not make. */
export function unseenCodeOf(project: Project, node: ts.Node, root: ts.Node): ts.Node[] {
  if (isRead(node)) return gettersAt(project, node);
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
  return ts.isCallLikeExpression(node) || ts.isAwaitExpression(node) || ts.isForOfStatement(node) || isRead(node);
}

function isRead(node: ts.Node): boolean {
  return (
    ts.isPropertyAccessExpression(node) ||
    ts.isElementAccessExpression(node) ||
    ts.isBindingElement(node) ||
    ts.isSpreadAssignment(node)
  );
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

/** A lazy query runs only once it is awaited, wherever it was built. */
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
