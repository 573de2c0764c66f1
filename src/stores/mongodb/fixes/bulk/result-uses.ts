import ts from 'typescript';
import { isWaitedFor } from '../../../../languages/javascript/effects/blind-calls';
import { isLog, logAround } from '../../../../languages/javascript/effects/logs';
import { asLoop, ownerOf } from '../../../../languages/javascript/loops/loops';
import { declarationOf, referencesTo } from '../../../../languages/javascript/names/scope';
import {
  asMethodCall,
  changedBy,
  enclosingFunction,
  excerpt,
  nameText,
  nextInChain,
  wrapped,
} from '../../../../languages/javascript/parsing/nodes';
import type { Project } from '../../../../languages/javascript/parsing/project';
import { type CallPath, isCallOf, stepsOf } from '../../../../languages/javascript/queries/call-path';
import { modifierOf } from '../../../../languages/javascript/queries/queries';
import type { Refusal } from '../../../../refactor/fix';
import { refuse } from '../../../../refactor/refactoring';

/** What a loop does with a write's result, if a bulk write can do without giving it. */
export interface ResultUses {
  /** `total += result.deletedCount`. */
  sums: { variable: ts.Identifier; count: string; statement: ts.Node }[];
  /** What log lines read: one count, or else the whole result. */
  logged: { read: ts.Node; count?: string }[];
}

/** What a node holds: the write's promise, its result, one of its counts, or something worked out from these. */
type Held =
  { kind: 'promise'; of?: Held } | { kind: 'result' | 'derived' } | { kind: 'count'; name: string; read: ts.Node };

const COUNTS = /^(matched|modified|deleted|upserted)Count$/;

/** Follows the result out through the path's calls. The first use that needs the server's answer is refused. */
export function usesOfWriteResult(project: Project, path: CallPath): ResultUses | Refusal {
  const { query } = path;
  const uses: ResultUses = { sums: [], logged: [] };
  const hasCounts = !query.name.startsWith('find');

  function blockerOf(given: ts.Node, held: Held): ts.Node | undefined {
    const node = wrapped(given);
    const { parent } = node;

    if (ts.isExpressionStatement(parent)) return held.kind === 'promise' ? node : undefined;
    if (ts.isAwaitExpression(parent))
      return blockerOf(parent, held.kind === 'promise' ? (held.of ?? { kind: 'result' }) : held);
    if (ts.isReturnStatement(parent) || ts.isArrowFunction(parent)) return ofReturned(node, held);
    if (ts.isVariableDeclaration(parent) && held.kind !== 'promise') return ofVariable(parent, held);
    if (held.kind === 'promise') return isDropped(node) ? undefined : node;
    if (ts.isPropertyAccessExpression(parent) && held.kind === 'result') return ofField(parent, parent.name.text);
    if (held.kind === 'count' && isSum(parent, node))
      return void uses.sums.push({ variable: parent.left, count: held.name, statement: parent.parent });
    const tally = held.kind === 'count' && query.name.endsWith('One') ? tallyOf(node) : undefined;
    if (held.kind === 'count' && tally) return void uses.sums.push({ ...tally, count: held.name });
    if (held.kind === 'result' && hasCounts && ts.isCallExpression(parent) && isLog(parent))
      return void uses.logged.push({ read: node });
    if (
      held.kind === 'count' &&
      ts.isBinaryExpression(parent) &&
      /^(\?\?|\|\|) 0$/.test(`${parent.operatorToken.getText()} ${parent.right.getText()}`)
    )
      return blockerOf(parent, held);
    if (held.kind === 'count' && logAround(node)) return void uses.logged.push({ read: held.read, count: held.name });
    return isPlainOperand(node) ? blockerOf(parent, { kind: 'derived' }) : node;
  }

  function ofField(read: ts.Node, name: string): ts.Node | undefined {
    if (!hasCounts) return read;
    return blockerOf(read, COUNTS.test(name) ? { kind: 'count', name, read } : { kind: 'derived' });
  }

  function ofVariable(variable: ts.VariableDeclaration, held: Held): ts.Node | undefined {
    if (ts.isIdentifier(variable.name)) {
      const heldAt = (read: ts.Node) => (held.kind === 'count' ? { ...held, read } : held);
      return firstOf(referencesTo(variable), (use) => blockerOf(use, heldAt(use)));
    }

    if (held.kind !== 'result' || !hasCounts || !ts.isObjectBindingPattern(variable.name)) return variable;
    return firstOf(variable.name.elements, (element) =>
      ts.isIdentifier(element.name) && !element.dotDotDotToken
        ? firstOf(referencesTo(element), (use) => ofField(use, nameText(element.propertyName ?? element.name) ?? ''))
        : element,
    );
  }

  function ofReturned(node: ts.Node, held: Held): ts.Node | undefined {
    const callee = enclosingFunction(node);
    const call = path.calls[stepsOf(path).findIndex((step) => ownerOf(step) === callee)];
    const around = callee && asLoop(call ?? wrapped(callee).parent);
    if (around)
      return /map|^each|ForEach/i.test(around.method ?? '') && isDropped(around.node) ? undefined : around.node;
    if (callee && isLimiter(callee.parent)) return isDropped(callee.parent) ? undefined : node;
    if (!call || !callee || !isCallOf(project, call, callee)) return node;
    return blockerOf(call, held.kind === 'promise' ? held : { kind: 'promise', of: held });
  }

  // A saved document and an inserted id are known before the write is sent.
  if (/^(create|save|insertOne)$/.test(query.name) && isWaitedFor(query.run)) return uses;
  const blocker = modifierOf(query, 'orFail') ?? blockerOf(query.run, { kind: 'promise' });
  if (!blocker) return uses;
  if (ts.isExpressionStatement(blocker.parent))
    return refuse(
      'Nothing waits for this write, so there is no telling when it is made. Await it, and the fix can be made.',
      blocker,
    );
  return refuse(
    `The result of each write is used, in ${excerpt(ts.isIdentifier(blocker) || ts.isPropertyAccessExpression(blocker) ? blocker.parent : blocker)}, and a bulk write gives only totals. Collect what you need from the rows, or keep the single writes.`,
    blocker,
  );
}

function firstOf<Item>(items: readonly Item[], find: (item: Item) => ts.Node | undefined): ts.Node | undefined {
  return items.map(find).find(Boolean);
}

function isSum(node: ts.Node, term: ts.Node): node is ts.BinaryExpression & { left: ts.Identifier } {
  const isAddition = ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.PlusEqualsToken;
  return isAddition && node.right === term && ts.isIdentifier(node.left) && ts.isExpressionStatement(node.parent);
}

/** `if (result.modifiedCount) changed++` is a sum too, where each write counts 0 or 1. */
function tallyOf(count: ts.Node): { variable: ts.Identifier; statement: ts.Node } | undefined {
  const isCompared = /^\s*(> 0|===? 1)$/.test(count.parent.getText().replace(count.getText(), ''));
  const test = isCompared ? count.parent : count;
  const statement = test.parent;
  if (!ts.isIfStatement(statement) || statement.expression !== test || statement.elseStatement) return undefined;
  const { thenStatement } = statement;
  const [only, second] = ts.isBlock(thenStatement) ? thenStatement.statements : [thenStatement];
  const step = only && !second && ts.isExpressionStatement(only) ? only.expression : undefined;
  const variable = step && /\+\+|\+= 1$/.test(step.getText()) ? changedBy(step) : undefined;
  return variable && ts.isIdentifier(variable) ? { variable, statement } : undefined;
}

/** Part of a comparison or of a new object: working that out decides nothing, and cannot throw. */
function isPlainOperand(node: ts.Node): boolean {
  const { parent } = node;
  if (ts.isBinaryExpression(parent)) return /^([<>]=?|[!=]==?)$/.test(parent.operatorToken.getText());
  if (ts.isPrefixUnaryExpression(parent)) return parent.operator === ts.SyntaxKind.ExclamationToken;
  if (ts.isCallExpression(parent)) return parent.expression.getText() === 'Boolean';
  return (
    ts.isPropertyAssignment(parent) || ts.isShorthandPropertyAssignment(parent) || ts.isObjectLiteralExpression(parent)
  );
}

/** Follows a promise, or a list of them, through `Promise.all` to a statement that waits for it and drops it. */
function isDropped(given: ts.Node): boolean {
  const { parent } = wrapped(given);
  if (ts.isAwaitExpression(parent)) return ts.isExpressionStatement(wrapped(parent).parent);
  if (ts.isReturnStatement(parent) || ts.isArrowFunction(parent)) {
    const callback = enclosingFunction(given);
    const around = callback && wrapped(callback).parent;
    return around !== undefined && (asLoop(around)?.method === 'map' || isLimiter(around)) && isDropped(around);
  }
  const method = asMethodCall(parent);
  const isGathered = method && /^Promise\.all(Settled)?$/.test(method.call.expression.getText());
  if (isGathered || ts.isArrayLiteralExpression(parent) || ts.isSpreadElement(parent)) return isDropped(parent);
  const pushedTo =
    method?.name === 'push' && ts.isIdentifier(method.receiver) ? declarationOf(method.receiver) : undefined;
  const list = pushedTo ?? (ts.isVariableDeclaration(parent) && ts.isIdentifier(parent.name) ? parent : undefined);
  const [use, second] = list ? referencesTo(list).filter((other) => nextInChain(other)?.name !== 'push') : [];
  return use !== undefined && !second && asMethodCall(use.parent)?.name !== 'push' && isDropped(use);
}

function isLimiter(node: ts.Node): boolean {
  return ts.isCallExpression(node) && ts.isIdentifier(node.expression) && /limit/i.test(node.expression.text);
}
