import ts from 'typescript';
import { asLoop, type Loop, loopsAround, ownerOf } from '../loops/loops';
import { resolve } from '../names/resolve';
import { constantValueOf, declarationOf, isReference, reassignmentsOf } from '../names/scope';
import {
  calleeName,
  contains,
  descendants,
  enclosingFunction,
  functionName,
  isFunction,
  unwrap,
} from '../parsing/nodes';
import type { Project } from '../parsing/project';
import { asQuery } from './queries';
import type { Query } from './store-syntax';

/** A query, and the calls through which it is reached, innermost first. */
export interface CallPath {
  query: Query;
  calls: ts.CallExpression[];
}

export function stepsOf({ query, calls }: CallPath): ts.CallExpression[] {
  return [query.call, ...calls];
}

/** The loops that repeat the first of `steps`, innermost first, each with the position of the step that it holds. */
export function loopsAlong(steps: ts.Node[]): { loop: Loop; step: number }[] {
  return steps.flatMap((node, step) => {
    // In `rows.map(format)` the call is itself the loop.
    const own = step > 0 ? asLoop(node) : undefined;
    const loops = [...(own && !isFunction(own.body) ? [own] : []), ...loopsAround(node)];
    return loops.map((loop) => ({ loop, step }));
  });
}

/** The query at a frame's position, which may be anywhere in its chain of calls, or on the `await` before it. */
export function queryAt(project: Project, node: ts.Node): Query | undefined {
  const isWhole = (above: ts.Node) => ts.isStatement(above) || isFunction(above.parent);
  for (let above: ts.Node | undefined = node; above?.parent; above = above.parent) {
    const own =
      ts.isCallExpression(above) && contains(above.expression, node) ? asQuery(project, above, true) : undefined;
    if (own) return own;
    if (!ts.isCallExpression(above) && !ts.isAwaitExpression(above) && !isWhole(above)) continue;
    const scope = ts.isCallExpression(above) ? above.expression : ts.isAwaitExpression(above) ? above : undefined;
    const calls = scope ? descendants(scope, ts.isCallExpression, (inner) => !isFunction(inner)) : [];
    const query = calls.map((call) => asQuery(project, call, true)).find(Boolean);
    if (query || isWhole(above)) return query;
  }
  return undefined;
}

/**
 * The calls that a stack's frames stand for, from the nodes at their positions, innermost first.
 * A frame that only runs a callback written in its own body adds no step.
 */
export function callsAt(
  project: Project,
  start: ts.Node,
  frames: { node: ts.Node; isAwaiting: boolean }[],
): ts.CallExpression[] {
  const calls: ts.CallExpression[] = [];
  for (const { node, isAwaiting } of frames) {
    const inner = calls.at(-1) ?? start;
    const callee = ownerOf(inner);
    if (ownerOf(node) === callee && enclosingFunction(node) !== enclosingFunction(inner)) continue;
    const call = isAwaiting ? awaitedCall(project, node, callee) : ts.findAncestor(node, ts.isCallExpression);
    if (call && call !== inner) calls.push(call);
  }
  return calls;
}

/** An awaiting frame points only at the `await`, which may hold several calls, or a list of promises made earlier. */
function awaitedCall(project: Project, node: ts.Node, callee: ts.Node): ts.CallExpression | undefined {
  const awaited = ts.findAncestor(node, (above) => ts.isAwaitExpression(above) || ts.isStatement(above)) ?? node;
  const operand = ts.isForOfStatement(awaited) ? awaited.expression : awaited;
  const earlier = descendants(operand, isReference).flatMap((name) => constantValueOf(name) ?? []);
  const isPending = (value: ts.Expression) => !isFunction(value) && !ts.isAwaitExpression(unwrap(value));
  const own = descendants(operand, ts.isCallExpression);
  const calls = [...own, ...earlier.filter(isPending).flatMap((value) => descendants(value, ts.isCallExpression))];
  const reaches = (call: ts.CallExpression) => isCallOf(project, call, callee);
  const inFunction = own[0]?.expression.getText().startsWith('Promise.') ? callsIn(enclosingFunction(node)) : [];
  return calls.find(reaches) ?? only(inFunction.filter(reaches)) ?? calls.find((call) => asLoop(call)) ?? own[0];
}

function callsIn(node: ts.Node | undefined): ts.CallExpression[] {
  return node ? descendants(node, ts.isCallExpression) : [];
}

function only<T>(list: T[]): T | undefined {
  return list.length === 1 ? list[0] : undefined;
}

/** What an expression at a path's query stands for, through constants and the arguments of the path's calls. */
export function valueOnPath(project: Project, path: CallPath, expression: ts.Expression): ts.Expression {
  const node = unwrap(expression);
  const declaration = ts.isIdentifier(node) ? declarationOf(node) : undefined;
  const constant = constantValueOf(node);
  if (constant && constant.end <= node.pos) return valueOnPath(project, path, constant);
  if (!declaration || !ts.isParameter(declaration) || declaration.dotDotDotToken) return node;
  const { parent: callee } = declaration;
  const at = stepsOf(path).findIndex((step) => ownerOf(step) === callee);
  const call = path.calls[at];
  const isPassed = call && calleeOf(call) === call.expression && isCallOf(project, call, callee);
  if (!isPassed || call.arguments.some(ts.isSpreadElement) || reassignmentsOf(declaration).length > 0) return node;
  const argument =
    call.arguments[callee.parameters.filter(({ name }) => name.getText() !== 'this').indexOf(declaration)];
  return argument && !contains(callee, argument) ? valueOnPath(project, path, argument) : node;
}

/** What a step of a path calls: its callee, or the named callback of a loop. */
export function calleeOf(call: ts.CallExpression): ts.Expression {
  const body = asLoop(call)?.body;
  return body && ts.isExpression(body) && !isFunction(body) ? body : call.expression;
}

export function isCallOf(project: Project, call: ts.CallExpression, target: ts.Node): boolean {
  const callee = resolve(project, calleeOf(call));
  if (callee.kind === 'function') return callee.node === target;
  return callee.kind === 'unknown' && isFunction(target) && functionName(target) === calleeName(call);
}
