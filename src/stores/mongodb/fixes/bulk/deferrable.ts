import ts from 'typescript';
import { isLog } from '../../../../languages/javascript/effects/logs';
import { impuritiesIn } from '../../../../languages/javascript/effects/purity';
import { type Loop, loopsAround, ownerOf } from '../../../../languages/javascript/loops/loops';
import { resolve } from '../../../../languages/javascript/names/resolve';
import { type Declaration, declarationOf, referencesTo } from '../../../../languages/javascript/names/scope';
import { standInsOf } from '../../../../languages/javascript/names/stand-ins';
import {
  asMethodCall,
  changedBy,
  contains,
  enclosingFunction,
  excerpt,
  isFunction,
  ownNodes,
  rootOf,
  unwrap,
  wrapped,
} from '../../../../languages/javascript/parsing/nodes';
import type { Project } from '../../../../languages/javascript/parsing/project';
import { type CallPath, stepsOf } from '../../../../languages/javascript/queries/call-path';
import type { Refusal } from '../../../../refactor/fix';
import { refuse } from '../../../../refactor/refactoring';

/** The queries of a loop's turns, and the documents that they change on the way to a `save`. */
export interface Turns {
  loop: Loop;
  paths: CallPath[];
  documents: Declaration[];
}

/**
 * If a write that has waited fails, the turns after it have run already, so a turn may do nothing that anyone could
 * see. One that leaves the loop may, once the writes are sent: this gives the statements to send them before.
 */
export function exitsToSendBefore(project: Project, turns: Turns): ts.Statement[] | Refusal {
  const { loop, paths } = turns;
  const functions = new Set(paths.flatMap((path) => stepsOf(path).slice(0, -1).map(ownerOf)));
  const isPartOfQuery = partsOfPaths(project, paths);
  const isUnseen = (node: ts.Node) =>
    isPartOfQuery(node) ||
    isLog(node) ||
    (ts.isAwaitExpression(node) && ts.isCallExpression(unwrap(node.expression))) ||
    ts.isThrowStatement(wrapped(node).parent) ||
    (loop.rows !== undefined && contains(loop.rows, node)) ||
    (contains(loop.node, node) && changesOnlyLocal(project, node, turns));
  const seen = [loop.node, ...functions]
    .flatMap((code) => impuritiesIn(project, code))
    .filter(({ node, kind }) => kind === 'effect' && !isUnseen(node))
    .map(({ node }) => ({ node, exit: exitAround(node, turns) }));
  const staying = seen.find(({ exit }) => !exit)?.node;
  if (!staying) return [...new Set(seen.flatMap(({ exit }) => exit ?? []))];
  return refuse(
    `The loop also runs ${excerpt(staying)}, which would then happen even for rows after a failed write. Give the writes a loop of their own.`,
    staying,
  );
}

/** A call on the way counts only if it surely runs the function that has been read, and nothing around it. */
function partsOfPaths(project: Project, paths: CallPath[]): (node: ts.Node) => boolean {
  const isDirect = (call: ts.CallExpression, callee: ts.Node) => {
    if (!isFunction(callee) || resolve(project, call.expression).kind !== 'function') return false;
    const { functions, isUnknown } = standInsOf(project, call, callee);
    return functions.length === 0 && !isUnknown && !(ts.canHaveDecorators(callee) && ts.getDecorators(callee));
  };
  const parts = new Set<ts.Node | undefined>(
    paths.flatMap((path) => {
      const { query, calls } = path;
      const steps = stepsOf(path);
      const lenders = calls
        .map((call) => asMethodCall(call)?.receiver ?? call.expression)
        .filter((node) => /^withPrefetch\b/.test(node.getText()));
      return [
        ...[query.call, query.run, query.wrapper, query.wrapper?.arguments[0], ...lenders],
        ...query.modifiers.map(({ call }) => call),
        ...calls.filter((call, at) => isDirect(call, ownerOf(steps[at] as ts.Node))),
      ];
    }),
  );
  return (node) => parts.has(node);
}

/** A failed write ends the function, and with it the variables that no handler and no closure can read. */
function changesOnlyLocal(project: Project, node: ts.Node, { loop, documents }: Turns): boolean {
  const owner = enclosingFunction(loop.node);
  const variable = variableChangedBy(node);
  if (!owner || !variable) return false;
  const block = ts.findAncestor(loop.node, (above) => (above === owner ? 'quit' : ts.isTryStatement(above.parent)));
  const isTriedAgain = block && loopsAround(block).some((outer) => !contains(outer.node, variable));
  const isSeenLater = (use: ts.Node) => {
    const closure = enclosingFunction(use);
    const isKept = closure !== owner && (ownerOf(use) !== ownerOf(loop.node) || use.end <= loop.node.pos);
    return isKept || (block !== undefined && use.pos >= block.end);
  };
  if (isTriedAgain || referencesTo(variable).some(isSeenLater)) return false;
  if (!documents.includes(variable))
    return !impuritiesIn(project, node, owner).some((impurity) => impurity.node === node);
  return variable !== loop.row || !block;
}

function variableChangedBy(node: ts.Node): Declaration | undefined {
  const method = asMethodCall(node);
  const target =
    changedBy(node) ??
    (/^(push|add|set|pull|addToSet|markModified)$/.test(method?.name ?? '') ? method?.receiver : undefined);
  const root = target && rootOf(target);
  return root && ts.isIdentifier(root) ? declarationOf(root) : undefined;
}

/** The branch that holds `node`, by its first statement, if it makes no query and always leaves the function. */
function exitAround(node: ts.Node, { loop, paths }: Turns): ts.Statement | undefined {
  const branch = ts.findAncestor(node, (above) =>
    above === loop.body || isFunction(above) ? 'quit' : ts.isIfStatement(above.parent) && ts.isStatement(above),
  );
  if (!branch || !contains(loop.body, branch)) return undefined;
  const statements = ts.isBlock(branch) ? branch.statements : [branch as ts.Statement];
  const last = statements.at(-1);
  const leaves = last && (ts.isReturnStatement(last) || ts.isThrowStatement(last));
  const isCaught = ts.findAncestor(branch, (above) => (above === loop.node ? 'quit' : ts.isTryStatement(above)));
  const mayStay = isCaught !== undefined || ownNodes(branch, ts.isBreakOrContinueStatement).length > 0;
  const queries = paths.some((path) => stepsOf(path).some((step) => contains(branch, step)));
  return leaves && !mayStay && !queries && enclosingFunction(branch) === enclosingFunction(loop.node)
    ? statements[0]
    : undefined;
}
