// Loops that a scan leaves alone: they do not turn once per row, or do so on purpose.

import ts from 'typescript';
import { earlyExitsOf, headerText, type Loop, loopsAround } from '../languages/javascript/loops/loops';
import { runsOnce } from '../languages/javascript/loops/runs-once';
import { constantValueOf, declarationOf, referencesTo } from '../languages/javascript/names/scope';
import {
  asMethodCall,
  calleeName,
  contains,
  isFunction,
  lastName,
  ownNodes,
  unwrap,
} from '../languages/javascript/parsing/nodes';
import type { Project } from '../languages/javascript/parsing/project';
import { modifierOf } from '../languages/javascript/queries/queries';
import type { Query } from '../languages/javascript/queries/store-syntax';
import type { Varying } from '../languages/javascript/queries/varying';
import type { Site } from './sites/site';

const SHORT_LIST = 10;

export function isPaging(query: Query, { keys }: Varying): boolean {
  const isLimited = modifierOf(query, 'limit') !== undefined || /\blimit\b/.test(query.built.getText());
  return isLimited && keys.every(({ restated }) => /\$[gl]te?\b/.test(restated.text) || restated.obstacles.length > 0);
}

/** A query that only reports or repairs a failure, such as a logger's, does not run once per row. */
export function isAfterFailure({ calls, callsInLoop }: Site, query: Query, loop: Loop): boolean {
  const isHandler = (node: ts.Node) =>
    ts.isCatchClause(node) || (isFunction(node) && asMethodCall(node.parent)?.name === 'catch');
  return [query.call, ...calls.slice(0, callsInLoop)].some((step) => {
    const handler = ts.findAncestor(step, (node) => node === loop.node || isHandler(node));
    return (handler && handler !== loop.node) || /^(log)?(error|warn(ing)?)$/i.test(calleeName(step) ?? '');
  });
}

/** `while (await Post.exists({ slug })) slug = next()`: looking for a free value usually ends at once. */
export function isProbing({ loop, calls }: Site, query: Query): boolean {
  const isInTest = loop !== undefined && !contains(loop.body, calls.at(-1) ?? query.call);
  return isInTest || query.name === 'exists' || /slug|\bunique/i.test(loop?.node.getText() ?? '');
}

export function isNotPerRow(project: Project, loop: Loop, varying: Varying): boolean {
  const runsMigrations = /migrations?$/i.test((loop.rows && lastName(loop.rows)) ?? '');
  return (
    runsOnce(project, loop) ||
    isFixedList(loop.rows) ||
    isRetry(loop) ||
    isInRanges(loop, varying) ||
    isWorker(loop) ||
    runsMigrations
  );
}

/** `for (const role of ['admin', 'guest'])` has as many turns as its author wrote, also if the list has a name. */
function isFixedList(rows: ts.Expression | undefined): boolean {
  const node = rows && unwrap(rows);
  if (!node) return false;
  if (ts.isArrayLiteralExpression(node)) return !node.elements.some(ts.isSpreadElement);
  const [value, variable] = ts.isIdentifier(node) ? [constantValueOf(node), declarationOf(node)] : [];
  const list = value && unwrap(value);
  if (!variable || !list || !ts.isArrayLiteralExpression(list)) return false;
  const mayGrow = ({ parent }: ts.Node) => /^(push|unshift|splice)$/.test(asMethodCall(parent.parent)?.name ?? '');
  const isShort = list.elements.length > 0 && list.elements.length <= SHORT_LIST;
  return isShort && isFixedList(list) && !referencesTo(variable).some(mayGrow);
}

/** By its words, or by its form: the first turn that does not throw is the last. */
function isRetry(loop: Loop): boolean {
  if (loop.rows) return false;
  const words = loop.kind === 'while' ? loop.node.getText() : headerText(loop);
  const exits: ts.Node[] = earlyExitsOf(loop);
  const statements = ts.isBlock(loop.body) ? loop.body.statements : [loop.body];
  const endsLoop = (node: ts.Node) =>
    ts.isTryStatement(node) && exits.includes(node.tryBlock.statements.at(-1) ?? node);
  return /\b(max_?)?(retr(y|ies)|attempts?|tries)\b/i.test(words) || statements.some(endsLoop);
}

/** Without rows, one that sleeps is polling, and one that takes its work with `findOneAnd…` serves a queue. */
function isWorker({ rows, kind, body, node }: Loop): boolean {
  const text = node.getText();
  const sleeps = ownNodes(body, ts.isCallExpression).some((call) => /^(sleep|delay)$/.test(calleeName(call) ?? ''));
  if (kind === 'while')
    return (
      sleeps ||
      /\.findOneAnd/.test(text) ||
      (/^while \((true|this\.\w+)\)/.test(text) && /setTimeout|new Promise/.test(text))
    );
  return !rows && sleeps && !/\.length\b/.test(text.slice(0, body.pos - node.pos));
}

/** `if (row.id === wanted) { await remove(row); return; }` searches the rows, and makes its query once. */
export function isFollowedByExit({ loop, calls, callsInLoop }: Site, query: Query): boolean {
  const step = calls[callsInLoop - 1] ?? query.call;
  const block = ts.findAncestor(step, ts.isBlock);
  const last = block?.statements.at(-1);
  if (!loop || !block || !last || !contains(loop.body, block) || ts.isTryStatement(block.parent)) return false;
  const leavesAll = ts.isReturnStatement(last) || loopsAround(loop.node).length === 0;
  return leavesAll && earlyExitsOf(loop).includes(last) && ownNodes(block, ts.isContinueStatement).length === 0;
}

/** `for (let from = 0; from < last; from += size)`, with a filter on that range. */
function isInRanges({ node }: Loop, { keys }: Varying): boolean {
  const step = ts.isForStatement(node) ? (node.incrementor?.getText() ?? '') : '';
  return /\+= (?!1$)/.test(step) && keys.length > 0 && keys.every(({ restated }) => /\$[gl]te?\b/.test(restated.text));
}
