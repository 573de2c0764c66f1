import ts from 'typescript';
import { loopsAround } from '../loops/loops';
import { resolve } from '../names/resolve';
import { declarationOf, reassignmentsOf } from '../names/scope';
import { standInsOf } from '../names/stand-ins';
import { isHelperFile } from '../parsing/helper-file';
import {
  asMethodCall,
  calleeName,
  descendants,
  functionName,
  type FunctionNode,
  isFunction,
  wrapped,
} from '../parsing/nodes';
import type { Project } from '../parsing/project';
import { calleeOf, type CallPath } from '../queries/call-path';
import { asQuery, syntaxOf } from '../queries/queries';
import type { Query } from '../queries/store-syntax';
import { isBlind, isWaitedFor } from './blind-calls';
import { isBuiltInMethod } from './purity';
import { mayRunUnseenCode, unseenCodeOf } from './unseen-code';

/** What running a piece of code may do to the database, on any branch and through any call that can be followed. */
export interface Effects {
  queries: CallPath[];
  /** Queries with no plain path to them: in the schemas' hooks, and in functions that are stored or returned. */
  indirectQueries: Query[];
  /** Calls that are waited for and cannot be followed, so that they may write anything. */
  blindCalls: ts.CallExpression[];
  /** Timers and `while` loops around reads: signs of waiting for another writer. */
  waits: ts.Node[];
}

/** Given the name of a method that the source cannot tie to a definition, the functions that it may be. */
export type FindByName = (name: string, receiver?: ts.Expression) => FunctionNode[];

const MAX_PATHS = 200;
const TIMERS = /^(setTimeout|setInterval|sleep|delay|wait|pause)$/;

export function amongFunctions(nodes: ts.Node[]): FindByName {
  return (name) => [...new Set(nodes)].filter(isFunction).filter((node) => functionName(node) === name);
}

/** Returns a function that finds the effects of a node, and remembers those of the functions that it has followed. */
export function effectFinder(project: Project, findByName: FindByName): (root: ts.Node) => Effects {
  const known = new Map<ts.Node, Effects>();
  const followed = new Set<ts.Node>();

  function effectsOf(root: ts.Node): Effects {
    const found = known.get(root);
    if (found) return found;
    // A recursion finds this empty. What it misses is listed at the function's outer call.
    known.set(root, noEffects());
    followed.add(root);
    const [effects, kept] = [noEffects(), noEffects()];
    for (const { call, isKept, unseen } of stepsIn(project, root)) {
      if (call) addCall(call, root, isKept ? kept : effects);
      for (const code of unseen) addIndirect(effectsOf(code), effects);
    }
    addIndirect(kept, effects);
    followed.delete(root);
    known.set(root, effects);
    return effects;
  }

  function addCall(call: ts.CallExpression, root: ts.Node, effects: Effects): void {
    const queriesBefore = effects.queries.length;
    addOwnEffects(call, effects);
    addHandedFunctions(call, effects);
    if (TIMERS.test(calleeName(call) ?? '')) effects.waits.push(call);
    const around = effects.queries.length > queriesBefore ? loopsAround(call) : [];
    for (const { kind, node } of around) if (kind === 'while' && node.pos >= root.pos) effects.waits.push(node);
  }

  function addOwnEffects(call: ts.CallExpression, effects: Effects): void {
    const name = calleeName(call) ?? '';
    const meaning = resolve(project, call.expression);
    const named =
      meaning.kind === 'unknown' && !isBuiltInMethod(name) ? findByName(name, asMethodCall(call)?.receiver) : [];
    const query = asQuery(project, call);
    // A repository's `findById` looks like a query, and the one inside it is.
    const isMethodOfApp = named.length > 0 && !named.some((node) => followed.has(node));
    if (query && (query.store.collection || query.access === 'write' || !isMethodOfApp)) {
      effects.queries.push({ query, calls: [] });
      const hooks = syntaxOf(project, query).hooksOf(query);
      for (const handler of hooks.functions) addIndirect(effectsOf(handler), effects);
      if (hooks.isUnknown) effects.blindCalls.push(call);
      return;
    }
    const callees = meaning.kind === 'function' ? [meaning.node] : named;
    if (callees.length === 0 && isBlind(project, call, meaning)) effects.blindCalls.push(call);
    for (const callee of callees) addCallee(call, callee, effects);
    for (const { functions, isUnknown } of callees.map((callee) => standInsOf(project, call, callee))) {
      for (const standIn of functions) addIndirect(effectsOf(standIn), effects);
      if (isUnknown && isWaitedFor(call)) effects.blindCalls.push(call);
    }
  }

  /** Functions that are passed by name: `rows.map(format)`, `promise.then(save)`. */
  function addHandedFunctions(call: ts.CallExpression, effects: Effects): void {
    const callback = calleeOf(call) === call.expression ? undefined : calleeOf(call);
    const names = call.arguments.filter((argument) => !isFunction(argument) && !ts.isCallExpression(argument));
    for (const node of new Set([
      ...(/^with(Prefetch|Writes)$/.test(calleeName(call) ?? '') ? [] : names),
      ...(callback ? [callback] : []),
    ])) {
      const handed = resolve(project, node);
      if (handed.kind === 'function') addCallee(call, handed.node, effects);
      if (handed.kind === 'unknown' && node === callback && isWaitedFor(call)) effects.blindCalls.push(call);
    }
  }

  function addCallee(call: ts.CallExpression, callee: FunctionNode, effects: Effects): void {
    if (isHelperFile(callee.getSourceFile())) return;
    const inner = withoutHandedCalls(project, effectsOf(callee), call, callee);
    for (const { query, calls } of inner.queries) {
      // Past the limit each query is still listed, though not with every way of reaching it.
      const isRepeat =
        effects.queries.length > MAX_PATHS && effects.queries.some((path) => path.query.call === query.call);
      if (!isRepeat) effects.queries.push({ query, calls: [...calls, call] });
    }
    addIndirect({ ...inner, queries: [] }, effects);
  }

  return effectsOf;
}

/** In `mapLimit(rows, 5, async (row) => …)`, the calls of that parameter run code that is read where it is written. */
function withoutHandedCalls(
  project: Project,
  effects: Effects,
  call: ts.CallExpression,
  callee: FunctionNode,
): Effects {
  const isHanded = ({ expression }: ts.CallExpression) => {
    const variable = ts.isIdentifier(expression) ? declarationOf(expression) : undefined;
    const argument = call.arguments[callee.parameters.findIndex((parameter) => parameter === variable)];
    // What a call gives is not read where it is written.
    const isRead = argument && !ts.isCallExpression(argument) && callee.parameters[0]?.name.getText() !== 'this';
    return (
      isRead && variable && reassignmentsOf(variable).length === 0 && resolve(project, argument).kind === 'function'
    );
  };
  const isPlain = resolve(project, call.expression).kind === 'function' && !call.arguments.some(ts.isSpreadElement);
  return isPlain ? { ...effects, blindCalls: effects.blindCalls.filter((blind) => !isHanded(blind)) } : effects;
}

export function noEffects(): Effects {
  return { queries: [], indirectQueries: [], blindCalls: [], waits: [] };
}

/** The calls in some code, and the functions that run there with no call. The same for every finder. */
function stepsIn(project: Project, root: ts.Node): { call?: ts.CallExpression; isKept: boolean; unseen: ts.Node[] }[] {
  return project.memo('steps in', root, () =>
    descendants(root, mayRunUnseenCode, runsUnnamed).flatMap((node) => {
      const [call, unseen] = [ts.isCallExpression(node) ? node : undefined, unseenCodeOf(project, node, root)];
      return call || unseen.length > 0 ? { call, isKept: !!call && isKeptForLater(call, root), unseen } : [];
    }),
  );
}

/** A function with a name runs only where that name is used. */
function runsUnnamed(node: ts.Node): boolean {
  return !ts.isFunctionDeclaration(node) && !(isFunction(node) && ts.isVariableDeclaration(node.parent));
}

function isKeptForLater(call: ts.Node, root: ts.Node): boolean {
  const isStored = (node: ts.Node) => isFunction(node) && !ts.isCallOrNewExpression(wrapped(node).parent);
  return ts.findAncestor(call, (node) => node === root || isStored(node)) !== root;
}

function addIndirect(inner: Effects, effects: Effects): void {
  addNew(effects.indirectQueries, inner.indirectQueries);
  addNew(
    effects.indirectQueries,
    inner.queries.map(({ query }) => query),
  );
  addNew(effects.blindCalls, inner.blindCalls);
  addNew(effects.waits, inner.waits);
}

const members = new WeakMap<unknown[], Set<unknown>>();

function addNew<Item>(list: Item[], items: Item[]): void {
  if (items.length === 0) return;
  const known = members.get(list) ?? new Set(list);
  members.set(list, known);
  for (const item of items) if (!known.has(item) && known.add(item)) list.push(item);
}
