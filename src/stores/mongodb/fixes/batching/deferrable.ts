import ts from 'typescript';
import { impuritiesIn } from '../../../../languages/javascript/effects/purity';
import type { Loop } from '../../../../languages/javascript/loops/loops';
import { resolve } from '../../../../languages/javascript/names/resolve';
import { type Declaration, declarationOf, referencesTo } from '../../../../languages/javascript/names/scope';
import {
  asMethodCall,
  changedBy,
  contains,
  enclosingFunction,
  excerpt,
  rootOf,
  unwrap,
} from '../../../../languages/javascript/parsing/nodes';
import type { Project } from '../../../../languages/javascript/parsing/project';
import { mayBeSame, queriesIn } from '../../../../languages/javascript/queries/queries';
import type { Query } from '../../../../languages/javascript/queries/store-syntax';
import { awaitOf } from '../../../../languages/javascript/queries/usage';
import type { Refusal } from '../../../../refactor/fix';
import { refuse } from '../../../../refactor/refactoring';
import { savedRowOf, whySchemaForbids } from './bulkable';

/**
 * Why a loop's writes cannot wait for its end. If one fails, the turns after it have run already, so a turn may do
 * nothing that anyone could see.
 */
export function whyNotDeferred(project: Project, loop: Loop, write: Query): Refusal | undefined {
  const catcher = ts.findAncestor(write.call, (node) => ts.isTryStatement(node) || node === loop.node);
  if (catcher !== loop.node)
    return refuse(
      "The loop handles each write's error in its turn, and a bulk write would raise it only at the end.",
      catcher,
    );
  const queries = queriesIn(project, loop.body);
  const other = queries.find((query) => query.call !== write.call && !isUnaffectedRead(project, query, write));
  if (other) {
    return refuse(
      `The loop also runs ${excerpt(other.call)}, whose place among the writes would change. Give the writes a loop of their own.`,
      other.call,
    );
  }
  const rows = loop.kind === 'for-await' && loop.rows ? resolve(project, loop.rows) : undefined;
  if (rows && (!('store' in rows) || mayBeSame(rows.store, write.store))) {
    return refuse(
      'The rows come from a stream that may see these writes, or may wait a long time. Collect the rows in lists, and loop over those.',
      loop.rows,
    );
  }

  const partsOf = (query: Query) => [
    query.call,
    ...query.modifiers.map(({ call }) => call),
    query.run,
    query.wrapper,
    unwrap((awaitOf(query) ?? query.call) as ts.Expression),
  ];
  const ownParts = new Set<ts.Node | undefined>(queries.flatMap(partsOf));
  const owner = enclosingFunction(loop.node);
  const isCaught = ts.findAncestor(loop.node, (node) => ts.isTryStatement(node) || node === owner) !== owner;
  const isOwn = (node: ts.Node) =>
    ownParts.has(node) ||
    (loop.rows !== undefined && contains(loop.rows, node)) ||
    (!isCaught &&
      owner !== undefined &&
      (changesOnlyLocal(project, node, owner) || changesRow(node, savedRowOf(project, write))));
  const seen = impuritiesIn(project, loop.node).find(({ node, kind }) => kind === 'effect' && !isOwn(node));
  if (seen) {
    return refuse(
      `The loop also runs ${excerpt(seen.node)}, which would then happen even for rows after a failed write. Give the writes a loop of their own.`,
      seen.node,
    );
  }
  return undefined;
}

/** A plain read of another collection cannot tell when the writes are made, and nobody can tell that it ran. */
function isUnaffectedRead(project: Project, read: Query, write: Query): boolean {
  const isPlain = read.access === 'read' && !/populate|aggregate|session/.test(read.built.getText());
  return (
    isPlain && !mayBeSame(read.store, write.store) && (read.driver === 'native' || !whySchemaForbids(project, read))
  );
}

/** A failed write ends the function, and with it the function's own variables. */
function changesOnlyLocal(project: Project, node: ts.Node, owner: ts.Node): boolean {
  const declaration = variableChangedBy(node);
  const isCaptured = declaration && referencesTo(declaration).some((use) => enclosingFunction(use) !== owner);
  return !!declaration && !isCaptured && !impuritiesIn(project, node, owner).some((impurity) => impurity.node === node);
}

function changesRow(node: ts.Node, row: Declaration | undefined): boolean {
  return row !== undefined && variableChangedBy(node) === row;
}

function variableChangedBy(node: ts.Node): Declaration | undefined {
  const method = asMethodCall(node);
  const target =
    changedBy(node) ??
    (/^(push|add|set|pull|addToSet|markModified)$/.test(method?.name ?? '') ? method?.receiver : undefined);
  const root = target && rootOf(target);
  return root && ts.isIdentifier(root) ? declarationOf(root) : undefined;
}
