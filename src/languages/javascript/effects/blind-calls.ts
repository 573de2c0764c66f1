import ts from 'typescript';
import type { Meaning } from '../names/meaning';
import { declarationOf, isReference, referencesTo } from '../names/scope';
import { asMethodCall, calleeName, descendants, nextInChain, wrapped } from '../parsing/nodes';
import type { Project } from '../parsing/project';
import { isBuiltInMethod } from './purity';

/** Containers, event buses, service brokers and maps, which hand a call back to code of the app. */
const RUNS_APP_CODE =
  /inversify|awilix|typedi|tsyringe|ModuleRef|cqrs|feathers|moleculer|\.emit\w*$|promisify|Map\(\)\.get\(\)/;
const BLIND_COMMANDS = /^(command|commitTransaction|abortTransaction)$/;

/** Whether a call whose code cannot be found is waited for, and may run code of the app. */
export function isBlind(project: Project, call: ts.CallExpression, callee: Meaning): boolean {
  const method = asMethodCall(call);
  if (method && BLIND_COMMANDS.test(method.name)) return true;
  if (!isWaitedFor(call)) return false;
  if (callee.kind === 'library') return RUNS_APP_CODE.test(callee.path);
  // A field that starts as `null` may be given a service later.
  if (callee.kind !== 'unknown' && callee.kind !== 'data') return false;
  if (!method) return !/^(next|done|resolve|reject)$/.test(calleeName(call) ?? '') && !mentionsSettler(call.expression);
  const { name } = method;
  const isKnownName =
    /^(then|catch|finally)$/.test(name) ||
    project.stores.some(({ modifiers, ownMethods }) => modifiers.has(name) || ownMethods.has(name));
  // `get` and `set` are a map's when their result is used at once, and anyone's when it is awaited.
  if (ts.isAwaitExpression(wrapped(call).parent) && /^(get|set|add|delete|clear|push|pop|shift|replace)$/.test(name))
    return true;
  return !isKnownName && !isBuiltInMethod(name);
}

/** A write that nobody waits for races with the loop's reads as it is, so only calls that may be waited for count. */
export function isWaitedFor(node: ts.Node): boolean {
  const outer = wrapped(node);
  const { parent } = outer;
  if (ts.isAwaitExpression(parent) || ts.isReturnStatement(parent) || ts.isYieldExpression(parent)) return true;
  if (ts.isArrowFunction(parent) || /^(then|catch|finally)$/.test(nextInChain(node)?.name ?? '')) return true;
  if (ts.isConditionalExpression(parent)) return parent.condition !== outer && isWaitedFor(parent);
  if (ts.isBinaryExpression(parent))
    return /^(\|\||&&|\?\?)$/.test(parent.operatorToken.getText()) && isWaitedFor(parent);
  if (ts.isArrayLiteralExpression(parent) || ts.isSpreadElement(parent)) return isWaitedFor(parent);
  if (ts.isExpressionStatement(parent)) return ts.isCallExpression(node) && node.arguments.some(mentionsSettler);
  if (isGathering(parent)) return true;
  const method = asMethodCall(parent);
  const holder = method?.name === 'push' ? method.receiver : ts.isVariableDeclaration(parent) ? parent.name : undefined;
  const variable = holder && ts.isIdentifier(holder) ? declarationOf(holder) : undefined;
  return variable !== undefined && referencesTo(variable).some(isAwaited);
}

function isAwaited({ parent }: ts.Node): boolean {
  if (ts.isArrayLiteralExpression(parent) || ts.isSpreadElement(parent)) return isAwaited(parent);
  return ts.isAwaitExpression(parent) || isGathering(parent);
}

/** `Promise.all(…)` and its like. */
function isGathering(node: ts.Node): boolean {
  return ts.isCallExpression(node) && node.expression.getText().startsWith('Promise.');
}

/** The `resolve` or `reject` of a `new Promise`, by whatever name. A call that is handed one is waited for. */
function mentionsSettler(node: ts.Node): boolean {
  return descendants(node, isReference).some((use) => {
    const declaration = declarationOf(use);
    const promise = declaration && ts.isParameter(declaration) ? declaration.parent.parent : undefined;
    return promise !== undefined && ts.isNewExpression(promise) && calleeName(promise) === 'Promise';
  });
}
