import ts from 'typescript';
import { type Loop, ownerOf } from '../loops/loops';
import { resolve } from '../names/resolve';
import {
  constantValueOf,
  type Declaration,
  declarationOf,
  holderOf,
  reassignmentsOf,
  referencesTo,
} from '../names/scope';
import {
  asMethodCall,
  contains,
  isAssignment,
  isFunction,
  nameText,
  ownNodes,
  propertyOf,
  rootOf,
  unwrap,
  wrapped,
} from '../parsing/nodes';
import type { Project } from '../parsing/project';
import { calleeOf, type CallPath, isCallOf, loopsAlong, stepsOf } from './call-path';

/** Where an expression is to be restated: before `root`, a loop on the way to a query. */
export interface Setting {
  project: Project;
  path: CallPath;
  root: Loop;
}

/** How many variables in a row are followed to their values. */
export const MAX_DEPTH = 40;

export function loopsUpToRoot({ path, root }: Setting): { loop: Loop; step: number }[] {
  const loops = loopsAlong(stepsOf(path));
  return loops.slice(0, loops.findIndex(({ loop }) => loop.node === root.node) + 1);
}

/** The step of the path that calls a function. */
export function callOf({ project, path }: Setting, callee: ts.Node | undefined): ts.CallExpression | undefined {
  const steps = stepsOf(path);
  const call = steps[steps.findIndex((step) => callee && contains(callee, step) && ownerOf(step) === callee) + 1];
  return call && call !== steps[0] && callee && isCallOf(project, call, callee) ? call : undefined;
}

/** `.a.b` for the `b` of `const { a: { b } }`, and nothing for a plain name. Undefined for a rest element. */
export function accessOf(declaration: Declaration): string | undefined {
  if (!ts.isBindingElement(declaration)) return '';
  const { parent: pattern } = declaration;
  const outer = accessOf(pattern.parent);
  const name = nameText(declaration.propertyName ?? declaration.name);
  if (outer === undefined || declaration.dotDotDotToken) return undefined;
  if (ts.isArrayBindingPattern(pattern)) return `${outer}[${pattern.elements.indexOf(declaration)}]`;
  return name === undefined ? undefined : outer + (/^[\w$]+$/.test(name) ? `.${name}` : `[${JSON.stringify(name)}]`);
}

type Origin = { access: string } & ({ value: ts.Expression } | { loop: Loop } | { promise: ts.Expression });

/** Where a variable inside the loop, or in a function on the path, gets its value. */
export function originOf(setting: Setting, declaration: Declaration): Origin | undefined {
  const holder = holderOf(declaration);
  let access = accessOf(declaration);
  const changes = reassignmentsOf(declaration);
  // `id = check(id)` most likely leaves a key as it is, and a wrong guess costs only a round trip.
  const isRefinement = (change: ts.Node) =>
    isAssignment(change) &&
    ts.isCallExpression(unwrap(change.right)) &&
    referencesTo(declaration).some((use) => contains(change.right, use));
  const [assignment, second] = changes.filter((change) => !isRefinement(change));
  const isDeclaredAhead =
    ts.isVariableDeclaration(holder) && !second && (!holder.initializer || holder.initializer.getText() === 'null');
  if (access === undefined || (assignment && !(isDeclaredAhead && isAssignment(assignment)))) return undefined;

  let value: ts.Expression | undefined;
  if (ts.isParameter(holder)) {
    const call = callOf(setting, holder.parent);
    const position = holder.parent.parameters.filter(({ name }) => name.getText() !== 'this').indexOf(holder);
    const loop =
      call && calleeOf(call) !== call.expression
        ? loopsUpToRoot(setting).find((entry) => entry.loop.node === call)?.loop
        : undefined;
    if (loop) return position === 0 ? { loop, access } : undefined;
    if (holder.dotDotDotToken || call?.arguments.some(ts.isSpreadElement)) return undefined;
    const then = asMethodCall(holder.parent.parent);
    if (then?.name === 'then' && then.call.arguments[0] === holder.parent) return { promise: then.receiver, access };
    value = call && (call.arguments[position] ?? holder.initializer);
  } else if (ts.isVariableDeclaration(holder)) {
    value = assignment && isAssignment(assignment) ? assignment.right : holder.initializer;
    // A constant of another module is restated only if it is a literal. A model or a client must not be made twice.
    if (value && ts.isSourceFile(ownerOf(holder)) && !ts.isLiteralExpression(unwrap(value))) return undefined;
  }
  value = value && withoutFallback(value);
  const together = value && ts.isAwaitExpression(value) ? asMethodCall(value.expression)?.call : undefined;
  const [list, position] = [together?.arguments[0], /^\[(\d+)\]/.exec(access)];
  if (together?.expression.getText() === 'Promise.all' && list && ts.isArrayLiteralExpression(list) && position) {
    const promise = list.elements[Number(position[1])];
    return promise && { promise, access: access.slice(position[0].length) };
  }
  for (let step = /^\.([\w$]+)/.exec(access); value && step; step = /^\.([\w$]+)/.exec(access)) {
    const property = propertyOf(value, step[1] ?? '');
    if (!property) break;
    [value, access] = [property, access.slice(step[0].length)];
  }
  return value && !isFunction(unwrap(value)) && resolve(setting.project, value).kind !== 'module'
    ? { value, access }
    : undefined;
}

/** The `await …` of `row.author = await …`, if the turn has run that before it reads `row.author`. */
export function resultStoredIn(
  { project, root }: Setting,
  property: ts.PropertyAccessExpression,
): ts.Expression | undefined {
  const owner = ownerOf(property);
  const scope = owner === ownerOf(root.node) ? root.body : owner;
  const latest = project
    .memo('own assignments', scope, () => ownNodes(scope, isAssignment))
    .findLast((assignment) => assignment.end <= property.pos && assignment.left.getText() === property.getText());
  // `??=`, or a field of `this`, most likely keeps one value for all turns.
  const isPerTurn = latest?.operatorToken.kind === ts.SyntaxKind.EqualsToken && ts.isIdentifier(rootOf(property));
  const value = isPerTurn ? withoutFallback(latest.right) : undefined;
  return value && ts.isAwaitExpression(value) ? value : undefined;
}

/** The object or list that an expression stands for, through constants and the path's parameters. */
export function literalBehind(setting: Setting, expression: ts.Expression, depth = 0): ts.Expression {
  const node = unwrap(expression);
  const declaration = ts.isIdentifier(node) ? declarationOf(node) : undefined;
  if (!declaration || depth > MAX_DEPTH || isBuiltInSteps(declaration)) return node;
  const origin =
    contains(setting.root.node, declaration) || ts.isParameter(holderOf(declaration))
      ? originOf(setting, declaration)
      : undefined;
  const value = origin && 'value' in origin && origin.access === '' ? origin.value : constantValueOf(node);
  const literal = value && literalBehind(setting, value, depth + 1);
  return literal && (ts.isObjectLiteralExpression(literal) || ts.isArrayLiteralExpression(literal)) ? literal : node;
}

/** `filter.a = row.a` after `const filter = {}`: the literal is then not the whole story. */
export function isBuiltInSteps(declaration: Declaration): boolean {
  const isSetThrough = (node: ts.Node): boolean => {
    const { parent } = wrapped(node);
    const isMember =
      (ts.isPropertyAccessExpression(parent) || ts.isElementAccessExpression(parent)) &&
      parent.expression === wrapped(node);
    return isMember && ((isAssignment(parent.parent) && parent.parent.left === parent) || isSetThrough(parent));
  };
  return referencesTo(declaration).some(isSetThrough);
}

/** The look-up in `id ? await find(id) : null` and in `id && (await find(id))`. */
function withoutFallback(value: ts.Expression): ts.Expression {
  const node = unwrap(value);
  const isGuarded = ts.isBinaryExpression(node) && node.operatorToken.getText() === '&&';
  const isOptional = ts.isConditionalExpression(node) && /^(null|undefined|\[\])$/.test(node.whenFalse.getText());
  const main = isGuarded ? unwrap(node.right) : isOptional ? unwrap(node.whenTrue) : node;
  return ts.isAwaitExpression(main) ? main : value;
}
