// Code that runs when a value is only read: getters, and the methods that turn an object into text, a number or a list.
import ts from 'typescript';
import {
  asMethodCall,
  calleeName,
  descendants,
  type FunctionNode,
  isFunction,
  nameText,
  stringOf,
  unwrap,
  valueOfProperty,
} from '../parsing/nodes';
import type { Project } from '../parsing/project';
import { sourcesNaming } from '../parsing/word-index';
import type { Meaning } from './meaning';
import { resolve } from './resolve';

const MAY_HAVE_GETTER = /\bget\s+[\w$#'"]+\s*\(|\bget\s*:|\.virtual\(|\.path\(|defineProperty/;

/** The getters that reading `node` may run. Where the object's make is unknown, any getter of that name may. */
export function gettersAt(project: Project, node: ts.Node): FunctionNode[] {
  if (ts.isBindingElement(node) && ts.isObjectBindingPattern(node.parent)) {
    const owner = node.parent.parent;
    return node.dotDotDotToken
      ? gettersOf(resolve(project, owner))
      : named(project, nameText(node.propertyName ?? node.name), owner);
  }
  if (ts.isPropertyAccessExpression(node)) return named(project, node.name.text, node.expression);
  if (ts.isSpreadAssignment(node)) return gettersOf(resolve(project, node.expression));
  if (!ts.isElementAccessExpression(node)) return [];
  const name = stringOf(node.argumentExpression);
  return name === undefined ? gettersOf(resolve(project, node.expression)) : named(project, name, node.expression);
}

function named(project: Project, name: string | undefined, owner: ts.Node): FunctionNode[] {
  if (name === undefined) return [];
  const own = gettersIn(project, owner.getSourceFile(), name);
  const others = project.memo('getters', name, () =>
    sourcesNaming(project, name, MAY_HAVE_GETTER).flatMap((source) => gettersIn(project, source, name)),
  );
  if (own.length + others.length === 0) return [];
  const { kind } = resolve(project, owner);
  const isOfSchema = (getter: FunctionNode) => !ts.isGetAccessor(getter);
  const all = [...new Set([...own, ...others])];
  return kind === 'library' ? [] : kind === 'document' ? all.filter(isOfSchema) : all;
}

function gettersOf(meaning: Meaning): FunctionNode[] {
  const members: readonly ts.Node[] =
    meaning.kind === 'object' ? meaning.node.properties : meaning.kind === 'instance' ? meaning.node.members : [];
  return members.filter(ts.isGetAccessor);
}

function gettersIn(project: Project, source: ts.SourceFile, name: string): FunctionNode[] {
  const all = project.memo('getters in', source, () =>
    MAY_HAVE_GETTER.test(source.text) ? descendants(source, mayDefineGetter).flatMap(gettersDefinedBy) : [],
  );
  return all.flatMap(([other, getter]) => {
    const meaning = other === name ? resolve(project, getter) : undefined;
    return meaning?.kind === 'function' ? [meaning.node] : [];
  });
}

function mayDefineGetter(node: ts.Node): node is ts.Node {
  return (
    ts.isGetAccessor(node) ||
    ts.isCallExpression(node) ||
    (ts.isObjectLiteralElement(node) && nameText(node.name) === 'get')
  );
}

function gettersDefinedBy(node: ts.Node): [name: string | undefined, getter: ts.Node][] {
  if (ts.isGetAccessor(node)) return [[nameText(node.name), node]];
  if (ts.isCallExpression(node)) {
    // `schema.virtual('name').get(…)`, and the same for `path`.
    const method = asMethodCall(node);
    const field = method?.name === 'get' ? asMethodCall(unwrap(method.receiver)) : undefined;
    const isOfField = field && /^(virtual|path)$/.test(field.name) && node.arguments[0];
    return isOfField ? [[stringOf(field.call.arguments[0]), isOfField]] : [];
  }
  // `name: { get() { … } }` in a schema or a table of descriptors, and `defineProperty(object, 'name', { get })`.
  const { parent: holder } = node.parent;
  const isDefined = ts.isCallExpression(holder) && calleeName(holder) === 'defineProperty';
  const name = isDefined
    ? stringOf(holder.arguments[1])
    : ts.isPropertyAssignment(holder)
      ? nameText(holder.name)
      : undefined;
  const getter = isFunction(node) ? node : valueOfProperty(node as ts.ObjectLiteralElementLike);
  return getter ? [[name, getter]] : [];
}

/** The app's own methods that a call by a built-in's name may reach, since the make of its object is unknown. */
export function namesakesOf(project: Project, name: string): FunctionNode[] {
  return project.memo('namesakes', name, () =>
    sourcesNaming(project, name, /\bclass\b/)
      .flatMap((source) => project.memo('classes', source, () => descendants(source, ts.isClassLike)))
      .flatMap(({ members }) => members.filter(ts.isMethodDeclaration))
      .filter((method) => nameText(method.name) === name && isFunction(method) && !isAsync(method)),
  );
}

function isAsync(method: ts.MethodDeclaration): boolean {
  return Boolean(ts.getCombinedModifierFlags(method) & ts.ModifierFlags.Async);
}

/** The traps of the proxies, and the conversions and iterators of the classes, that `maker` makes its values with. */
export function implicitCodeIn(project: Project, maker: ts.Node): FunctionNode[] {
  return descendants(maker, ts.isNewExpression).flatMap((made) => {
    const meaning = resolve(project, (calleeName(made) === 'Proxy' && made.arguments?.[1]) || made);
    if (meaning.kind === 'object') return descendants(meaning.node, isFunction);
    const members: readonly ts.ClassElement[] = meaning.kind === 'instance' ? meaning.node.members : [];
    return members
      .filter(ts.isMethodDeclaration)
      .filter((method) => /^(toString|valueOf|toJSON|toHexString|\[Symbol\.\w+\])$/.test(method.name.getText()));
  });
}
