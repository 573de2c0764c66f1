import ts from 'typescript';
import { resolve } from '../names/resolve';
import { constantValueOf, declarationOf } from '../names/scope';
import { asMethodCall, descendants, type FunctionNode, nextInChain, unwrapAwait } from '../parsing/nodes';
import type { Project } from '../parsing/project';
import type { Loop } from './loops';

const WRAPPER_LIBRARIES =
  /^(neverthrow|fp-ts|effect|@effect|ts-results|oxide|purify-ts|true-myth|monet|@badrap\/result)\b/;
const HOLDS_LIST = /Array|forEach|[uU]nwrap|getOr|run|\.(value|right)\b/;
const WRAPPER_TYPES = /^(Promise<)?(\w+\.)?(Result(Async)?|AsyncResult|Option|Maybe|(Task)?Either(Async)?|Effect)</;
const WRAPPER_METHODS = /^(andThen|asyncAndThen|andTee|andThrough|mapErr|mapLeft|orElse|unwrapOr|getOrElse)$/;

/** Whether what is written like a list's `map` is that of a result or an option, which holds one value at most. */
export function runsOnce(project: Project, { node }: Loop): boolean {
  if (!ts.isCallExpression(node)) return false;
  const callee = resolve(project, node.expression);
  const method = asMethodCall(node);
  if (callee.kind === 'library' && WRAPPER_LIBRARIES.test(callee.path)) return !HOLDS_LIST.test(callee.path);
  if (!method || !/^(map|flatMap|filter)$/.test(method.name)) return false;
  if (callee.kind === 'function') return ts.isClassLike(callee.node.parent) && !mayRepeat(callee.node);
  return isChainedOn(node) || isWrapper(project, method.receiver);
}

/** It loops, or leaves the work to a method that is not a promise's. */
function mayRepeat(method: FunctionNode): boolean {
  const repeats = (node: ts.Node): node is ts.Node =>
    ts.isIterationStatement(node, false) ||
    !/^(then|catch|finally|resolve|is[A-Z]\w*|)$/.test(asMethodCall(node)?.name ?? '');
  return descendants(method, repeats).length > 0;
}

function isChainedOn(call: ts.Node): boolean {
  const next = nextInChain(call);
  return next !== undefined && (WRAPPER_METHODS.test(next.name) || (next.name === 'map' && isChainedOn(next.call)));
}

function isWrapper(project: Project, given: ts.Expression): boolean {
  const value = unwrapAwait(given);
  if (ts.isIdentifier(value)) {
    const constant = constantValueOf(value);
    const isEarlier = constant !== undefined && constant.end <= value.pos;
    return hasWrapperType(declarationOf(value)) || (isEarlier && isWrapper(project, constant));
  }
  if (!ts.isCallExpression(value)) return false;
  const [method, callee] = [asMethodCall(value), resolve(project, value.expression)];
  if (callee.kind === 'function') return hasWrapperType(callee.node);
  if (method?.name === 'map') return isWrapper(project, method.receiver);
  // `unwrapOr([])` gives what the wrapper held, which may well be a list.
  return WRAPPER_METHODS.test(method?.name ?? '') && !/^(unwrapOr|getOrElse)$/.test(method?.name ?? '');
}

function hasWrapperType(declaration: ts.Node | undefined): boolean {
  const text = (declaration as { type?: ts.TypeNode } | undefined)?.type?.getText() ?? '';
  return WRAPPER_TYPES.test(text) && text.endsWith('>');
}
