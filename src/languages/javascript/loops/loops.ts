import ts from 'typescript';
import {
  asMethodCall,
  calleeName,
  changedBy,
  contains,
  isAssignment,
  isFunction,
  lastName,
  ownNodes,
  unwrap,
  wrapped,
} from '../parsing/nodes';
import { asSteppingLoop } from './cursor-loops';

export interface Loop {
  node: ts.IterationStatement | ts.CallExpression;
  /** `counter` is a `for` with three parts, or a `while` that steps through a list. `callback` is `map` and its like. */
  kind: 'for-of' | 'for-await' | 'for-in' | 'counter' | 'while' | 'callback';
  /** What runs each turn: a statement, a function, or the name of one. */
  body: ts.Node;
  rows?: ts.Expression;
  /** The variable that takes each row. For a counter, the counter. */
  row?: ts.VariableDeclaration | ts.ParameterDeclaration;
  index?: ts.ParameterDeclaration;
  /** In place of `row`, a variable from outside that takes each row or counts: `for (i = 0; …)`. */
  borrowed?: ts.Identifier;
  /** A counter's first value. */
  start?: ts.Expression;
  /** For a `for-await` that is written with `next` and `hasNext`: the calls of those. */
  steps?: ts.CallExpression[];
  /** The name that a `callback` loop is called by. */
  method?: string;
}

const LIST_METHODS = /^(map|flatMap|forEach|filter|reduce|some|every|eachAsync)$/;
const LIBRARY_FUNCTIONS = /^(from|p?[mM]ap\w*|flatMap|each\w*|forEach\w*|asyncForEach|asyncMap|concat\w*)$/;
const LIBRARIES = /^(Array|Promise|[bB]luebird|BPromise|_|lodash|async)$/;
/** The usual names of an app's own `map` with a limit. One that works in batches hands its callback a list. */
const LIMITED_MAPS =
  /^(?!.*([bB]atch|[cC]hunk))(\w*([cC]oncurren|[pP]arallel)\w*|(async|promise|run\w*)Pool|(limited|throttled|bounded)Map)$/;

const knownLoops = new WeakMap<ts.Node, Loop | undefined>();

export function asLoop(node: ts.Node): Loop | undefined {
  if (!ts.isCallExpression(node) && !ts.isIterationStatement(node, false)) return undefined;
  if (!knownLoops.has(node)) knownLoops.set(node, readLoop(node));
  return knownLoops.get(node);
}

function readLoop(node: ts.Node): Loop | undefined {
  const stepping = asSteppingLoop(node);
  if (stepping) return stepping;
  if (ts.isWhileStatement(node) || ts.isDoStatement(node)) {
    const borrowed = ts.isWhileStatement(node) ? steppedBy(node) : undefined;
    return { node, kind: borrowed ? 'counter' : 'while', body: node.statement, borrowed };
  }
  if (ts.isForStatement(node)) {
    const { initializer, condition, incrementor, statement: body } = node;
    const row = firstVariable(initializer);
    const assignment = initializer && isAssignment(initializer) ? initializer : undefined;
    const borrowed = assignment && ts.isIdentifier(assignment.left) ? assignment.left : undefined;
    const kind = (row ?? borrowed) && condition && incrementor ? 'counter' : 'while';
    return { node, kind, body, row, borrowed, start: row?.initializer ?? assignment?.right };
  }
  if (ts.isForOfStatement(node) || ts.isForInStatement(node)) {
    const kind = ts.isForInStatement(node) ? 'for-in' : node.awaitModifier ? 'for-await' : 'for-of';
    const borrowed = ts.isIdentifier(node.initializer) ? node.initializer : undefined;
    return { node, kind, body: node.statement, rows: node.expression, row: firstVariable(node.initializer), borrowed };
  }
  return ts.isCallExpression(node) ? asCallbackLoop(node) : undefined;
}

/** The `i` of `while (i < list.length) { …; i++; }`. One that does not step in every turn may be polling. */
function steppedBy({ expression: test, statement: body }: ts.WhileStatement): ts.Identifier | undefined {
  const last = ts.isBlock(body) ? body.statements.at(-1) : undefined;
  const step = last && ts.isExpressionStatement(last) ? changedBy(last.expression) : undefined;
  const isStepped = step && ts.isIdentifier(step) && ownNodes(body, ts.isContinueStatement).length === 0;
  const isBounded =
    ts.isBinaryExpression(test) && test.left.getText() === step?.getText() && lastName(test.right) === 'length';
  return isStepped && isBounded ? step : undefined;
}

function firstVariable(list: ts.Node | undefined): ts.VariableDeclaration | undefined {
  return list && ts.isVariableDeclarationList(list) ? list.declarations[0] : undefined;
}

function asCallbackLoop(node: ts.CallExpression): Loop | undefined {
  const method = calleeName(node) ?? '';
  const receiver = asMethodCall(node)?.receiver;
  const isLibrary = receiver ? LIBRARIES.test(lastName(receiver) ?? '') : true;
  const args = node.arguments.map(unwrap);
  const [rows, body] =
    isLibrary && LIBRARY_FUNCTIONS.test(method)
      ? [node.arguments[0], args.slice(1).find(isFunction) ?? args.slice(1).find((argument) => !isLimit(argument))]
      : LIMITED_MAPS.test(method) && args.some(isFunction)
        ? [node.arguments.find((argument) => !isLimit(argument)), args.find(isFunction)]
        : [receiver, receiver && LIST_METHODS.test(method) ? args[0] : undefined];
  if (!rows || !body || isFunction(unwrap(rows)) || !(isFunction(body) || lastName(body) || ts.isCallExpression(body)))
    return undefined;
  const [row, index] = isFunction(body) ? body.parameters.slice(method === 'reduce' ? 1 : 0) : [];
  return { node, kind: 'callback', body, rows, row, index, method };
}

function isLimit(node: ts.Expression): boolean {
  return ts.isNumericLiteral(node) || /concurren|limit$|parallel|^(max|size)$/i.test(lastName(node) ?? '');
}

/** The loops that run `node` once a turn, innermost first, up to the function that holds them. */
export function loopsAround(node: ts.Node): Loop[] {
  const loops: Loop[] = [];
  for (let inner = node; inner.parent && !(isFunction(inner) && !isRunInPlace(inner)); inner = inner.parent) {
    const loop = asLoop(inner.parent);
    if (loop && isRepeatedPart(loop, inner)) loops.push(loop);
  }
  return loops;
}

function isRepeatedPart({ node, body, kind }: Loop, part: ts.Node): boolean {
  if (kind === 'callback') return contains(part, body);
  return kind === 'while' || kind === 'counter' ? !ts.isForStatement(node) || part !== node.initializer : part === body;
}

const RUNS_ITS_CALLBACK =
  /^(then|catch|finally|Promise|withTransaction|transaction|limit|limiter|\w+Limit|exec|find\w*|sort|toArray|save)$/;

/** Whether a function is written where it runs, and is not kept for later as a route or listener is. */
function isRunInPlace(callback: ts.Node): boolean {
  const outer = wrapped(callback);
  const { parent } = outer;
  if (!ts.isCallExpression(parent) && !ts.isNewExpression(parent)) return false;
  return (
    parent.expression === outer || asLoop(parent) !== undefined || RUNS_ITS_CALLBACK.test(calleeName(parent) ?? '')
  );
}

/** The function, or file, whose running runs `node`. */
export function ownerOf(node: ts.Node): ts.Node {
  return ts.findAncestor(node.parent, (above) => isFunction(above) && !isRunInPlace(above)) ?? node.getSourceFile();
}

/** Whether the turns start together, and do not wait for one another. */
export function isConcurrent(loop: Loop): boolean {
  if (loop.kind === 'callback') return !/^(reduce|eachAsync|async.+)$|Series$/.test(loop.method ?? '');
  return loop.kind !== 'for-await' && ownNodes(loop.body, ts.isAwaitExpression).length === 0;
}

/** Whether only a few turns may run at a time, by the loop's own limit or by one around `step`. */
export function mayBeLimited({ node, kind, rows }: Loop, step: ts.Node): boolean {
  const isOfList = kind !== 'callback' || asMethodCall(node)?.receiver === rows;
  const isLimiter = (above: ts.Node) =>
    ts.isCallExpression(above) && above !== step && /limit/i.test(calleeName(above) ?? '');
  return !isOfList || ts.findAncestor(step, (above) => (above === node ? 'quit' : isLimiter(above))) !== undefined;
}

/** The `break` and `return` statements that end a loop before its rows do. */
export function earlyExitsOf(loop: Loop): ts.Statement[] {
  if (loop.kind === 'callback') return [];
  const leavesLoop = (exit: ts.BreakStatement) => {
    const isTarget = (node: ts.Node) =>
      exit.label
        ? ts.isLabeledStatement(node) && node.label.text === exit.label.text
        : ts.isIterationStatement(node, false) || ts.isSwitchStatement(node);
    const target = ts.findAncestor(exit, isTarget);
    return target !== undefined && contains(target, loop.node);
  };
  return [...ownNodes(loop.body, ts.isBreakStatement).filter(leavesLoop), ...ownNodes(loop.body, ts.isReturnStatement)];
}

/** The part of a loop to mark and to tell it by: all but its body. */
export function headerText(loop: Loop): string {
  return loop.node.getSourceFile().text.slice(loop.node.getStart(), loop.body.getStart());
}
