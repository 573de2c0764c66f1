// The function that a call runs need not be the one that its name leads to.
import ts from 'typescript';
import {
  asMethodCall,
  baseExpressionOf,
  calleeName,
  descendants,
  type FunctionNode,
  isAssignment,
  lastName,
  nameText,
  unwrap,
  valueOfProperty,
} from '../parsing/nodes';
import type { Project } from '../parsing/project';
import { sourcesNaming } from '../parsing/word-index';
import type { StandIns } from '../queries/store-syntax';
import { resolve } from './resolve';

/** A value that some code gives to a member of this name, and what it is given to, if that is told. */
interface Definition {
  value: ts.Node;
  owner?: ts.Expression;
  inClass?: ts.ClassLikeDeclaration;
}

/**
 * What may run in place of `callee`, or around it: an override in a subclass or a mixin, a class that implements its
 * own, a value assigned to the member, a copy of its object with that member changed, and its decorators.
 */
export function standInsOf(project: Project, call: ts.CallExpression, callee: FunctionNode): StandIns {
  const name = asMethodCall(call)?.name ?? (callee.getSourceFile() === call.getSourceFile() ? '' : calleeName(call));
  return project.memo(`stand-ins ${name}`, callee, () => {
    const others = name
      ? definitionsOf(project, name, callee).filter((other) => mayReplace(project, other, callee))
      : [];
    const meanings = others.map(({ value }) => resolve(project, value));
    const wrappers = decoratorsOf(callee).map((decorator) => resolve(project, decorator));
    return {
      functions: [...meanings, ...wrappers].flatMap((one) =>
        one.kind === 'function' && one.node !== callee ? one.node : [],
      ),
      isUnknown:
        wrappers.some(({ kind }) => kind === 'unknown') ||
        others.some((other, at) => meanings[at]?.kind === 'unknown' && isSurelyOf(project, other, callee)),
    };
  });
}

function decoratorsOf(callee: FunctionNode): ts.Expression[] {
  return [callee, callee.parent]
    .flatMap((node) => (ts.canHaveDecorators(node) ? (ts.getDecorators(node) ?? []) : []))
    .map(({ expression }) => (ts.isCallExpression(expression) ? expression.expression : expression));
}

function definitionsOf(project: Project, name: string, callee: ts.Node): Definition[] {
  // Only a file with one of these can give another's object a member, and the rest need not be parsed.
  const mayDefine = new RegExp(
    String.raw`\b(extends|implements|defineProperty|assign|setPrototypeOf|extend|merge|__proto__)\b|\.\.\.|\][\s)!]*\S{0,2}=|(?<!\bexports)\.\s*${name.replace(/\W/g, '\\$&')}\b[^;(\n]*\s*=`,
  );
  const others = project.memo('may define', name, () => sourcesNaming(project, name, mayDefine));
  const sources = new Set([callee.getSourceFile(), ...others]);
  return [...sources].flatMap(
    (source) => project.memo('member definitions', source, () => indexOf(source)).get(name) ?? [],
  );
}

function indexOf(source: ts.SourceFile): Map<string | undefined, Definition[]> {
  const table = new Map<string | undefined, Definition[]>();
  const add = (name: string | undefined, definition: Definition) =>
    table.get(name)?.push(definition) ?? table.set(name, [definition]);
  const mayDefine = (node: ts.Node): node is ts.Node =>
    ts.isClassLike(node) || ts.isObjectLiteralExpression(node) || ts.isCallExpression(node) || isAssignment(node);
  for (const node of descendants(source, mayDefine)) {
    if (ts.isClassLike(node)) {
      for (const member of node.heritageClauses ? node.members : [])
        add(nameText(member.name), { value: member, inClass: node });
    } else if (ts.isObjectLiteralExpression(node)) {
      for (const owner of objectsUnder(node))
        for (const property of node.properties)
          add(nameText(property.name), { value: valueOfProperty(property) ?? property, owner });
    } else if (ts.isCallExpression(node)) {
      const [owner, name, descriptor] = calleeName(node) === 'defineProperty' ? node.arguments : [];
      const parts = descriptor && ts.isObjectLiteralExpression(descriptor) ? descriptor.properties : [];
      for (const part of parts)
        if (nameText(part.name) === 'value') add(nameText(name), { value: valueOfProperty(part) ?? part, owner });
    } else if (isAssignment(node)) {
      const target = unwrap(node.left);
      const isMember = ts.isPropertyAccessExpression(target) || ts.isElementAccessExpression(target);
      const name = ts.isElementAccessExpression(target) ? nameText(target.argumentExpression) : lastName(target);
      if (isMember) add(name, { value: node.right, owner: target.expression });
    }
  }
  return table;
}

/** The objects whose members a literal's own take the place of: by a spread, a prototype or `Object.assign`. */
function objectsUnder(literal: ts.ObjectLiteralExpression): ts.Expression[] {
  const { parent } = literal;
  const isMerged =
    ts.isCallExpression(parent) && /^(assign|setPrototypeOf|extend|merge)$/.test(calleeName(parent) ?? '');
  return [
    ...(isMerged ? parent.arguments.filter((argument) => argument !== literal) : []),
    ...literal.properties.flatMap((property) =>
      ts.isSpreadAssignment(property)
        ? property.expression
        : (nameText(property.name) === '__proto__' && valueOfProperty(property)) || [],
    ),
  ];
}

function mayReplace(project: Project, definition: Definition, callee: FunctionNode): boolean {
  const { owner, inClass } = definition;
  if (isSurelyOf(project, definition, callee)) return true;
  if (inClass) return ts.isClassLike(holderOf(callee)) && lineOf(project, inClass).isOpen;
  return owner !== undefined && resolve(project, withoutPrototype(owner)).kind === 'unknown';
}

function isSurelyOf(project: Project, { owner, inClass }: Definition, callee: FunctionNode): boolean {
  const holder = holderOf(callee);
  const meaning = owner && resolve(project, withoutPrototype(owner));
  const node = inClass ?? (meaning && 'node' in meaning ? meaning.node : undefined);
  if (!node) return false;
  if (ts.isClassLike(node)) return lineOf(project, node).classes.has(holder) && inClass !== holder;
  // A module's function may be exported by itself, or in an object.
  return (
    node === holder ||
    (!ts.isClassLike(holder) &&
      node.getSourceFile() === callee.getSourceFile() &&
      node.getSourceFile() !== owner?.getSourceFile())
  );
}

function withoutPrototype(owner: ts.Expression): ts.Expression {
  const node = unwrap(owner);
  if (ts.isCallExpression(node) && node.expression.getText() === 'Object.create')
    return withoutPrototype(node.arguments[0] ?? node.expression);
  return ts.isPropertyAccessExpression(node) && node.name.text === 'prototype' ? node.expression : node;
}

function holderOf({ parent }: FunctionNode): ts.Node {
  return ts.isPropertyDeclaration(parent) || ts.isPropertyAssignment(parent) ? parent.parent : parent;
}

/** The classes that a class extends or implements. The line is open where a base cannot be told, as in a mixin. */
function lineOf(project: Project, node: ts.ClassLikeDeclaration): { classes: Set<ts.Node>; isOpen: boolean } {
  const classes = new Set([node]);
  let isOpen = false;
  for (const one of classes) {
    for (const { expression } of one.heritageClauses?.flatMap(({ types }) => types) ?? []) {
      const base = resolve(project, expression);
      if (base.kind === 'class') classes.add(base.node);
      else isOpen ||= base.kind === 'unknown' && expression === baseExpressionOf(one);
    }
  }
  return { classes, isOpen };
}
