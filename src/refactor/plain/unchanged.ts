import ts from 'typescript';
import { ANY, ANYWHERE, type Flow, followValue, type Hold } from '../../syntax/flow';
import { groupBy } from '../../syntax/group-by';
import { loopsAround } from '../../syntax/loops';
import type { Store } from '../../syntax/meaning';
import { partsOfSchema } from '../../syntax/mongo/schemas';
import { asMethodCall, contains, enclosingFunction, excerpt, isAssignment, rootOf } from '../../syntax/nodes';
import { resolve } from '../../syntax/resolve';
import { declarationOf, referencesTo } from '../../syntax/scope';
import type { Query } from '../../syntax/store-syntax';
import type { Refusal } from '../fix';
import { refuse, type Subject } from '../refactoring';
import type { Frame } from './frame';
import { typeAt } from './models';
import { pathInDocument } from './values';

const ITSELF: Hold = { around: [], part: [] };

export interface Shared {
  start: ts.Node;
  around?: string[];
  store: Store;
  isList: boolean;
  /** Its fields may hold other documents than the schema says. */
  isPopulated: boolean;
  /** The code that the edit takes away. */
  isHarmless?(node: ts.Node): boolean;
}

/** Rows with one key get one document from a batch, so nothing may change it, or tell it from its twin. */
export function whyNotShared(
  subject: Subject,
  { start, around = [], store, isList, isPopulated, isHarmless }: Shared,
): Refusal | undefined {
  const inDocument = (part: string[]) => (isList ? part.slice(1) : part);
  const flow = followValue(subject.project, [[start, { around, part: [] }]], {
    kindOf(part) {
      const path = inDocument(part);
      const kind = path.join() === 'id' && store.schema ? 'String' : typeAt(subject, store, path)?.kind;
      if (kind === 'ObjectId') return isPopulated && path.join() !== '_id' ? 'mutable' : 'fixed';
      return /^(String|Number|Boolean)$/.test(kind ?? '') ? undefined : 'mutable';
    },
    methodOf: (part, name) => (part.length === Number(isList) ? methodOf(subject, store, name) : undefined),
  });
  const [[change], [escape], [comparison]] = [
    flow.changes,
    flow.escapes.filter((node) => !isHarmless?.(node)),
    flow.comparisons,
  ];
  const cause = change
    ? `${excerpt(change.node)} changes it`
    : escape
      ? `it goes to ${excerpt(escape)}, which may change it`
      : comparison && `${excerpt(comparison)} could tell`;
  return cause
    ? refuse(`Rows with the same key would share one document, and ${cause}.`, change?.node ?? escape ?? comparison)
    : undefined;
}

function methodOf({ project }: Subject, { schema }: Store, name: string) {
  const member = schema && partsOfSchema(schema).members.get(name);
  const meaning = member && resolve(project, member);
  return meaning?.kind === 'function' ? meaning.node : undefined;
}

/**
 * The keys are read before the loop, so from their reply until their turn nothing may change them, or the lists that
 * they are in. `lastRead` is where a turn has read all its keys: after that it may put something else in its own row.
 */
export function whyKeysChange(
  frame: Frame,
  lastRead: number,
  isGone = (_: ts.Node): boolean => false,
): Refusal | undefined {
  const { subject, loop, statement } = frame;
  const owner = enclosingFunction(statement);
  const isRepeated = (query: Query) => loopsAround(statement).some(({ body }) => !contains(body, query.call));
  const isOwnRow = (node: ts.Node) => {
    const root = isAssignment(node) ? rootOf(node.left) : undefined;
    const isLate = contains(loop.body, node) && node.end >= lastRead && loopsAround(node)[0]?.node === loop.node;
    return (
      isLate && root !== undefined && ts.isIdentifier(root) && declarationOf(root) === loop.row && !frame.list.item
    );
  };
  for (const [query, origins] of groupBy(frame.used, (origin) => origin.query)) {
    const parts = origins.map(({ part }) => part);
    const isOver = (node: ts.Node) =>
      enclosingFunction(node) === owner && node.pos >= statement.end && !isRepeated(query);
    const flow = followValue(subject.project, [[query.run, ITSELF]], {
      kindOf: (part) =>
        parts.some((used) => leadsTo(part, used.slice(0, -1)) || (leadsTo(part, used) && isList(subject, query, used)))
          ? 'mutable'
          : undefined,
      skips: (node) =>
        isOver(node) ||
        (contains(owner ?? statement, query.call) &&
          ts.isReturnStatement(node.parent) &&
          enclosingFunction(node) === owner),
      methodOf: (part, name) =>
        pathInDocument({ query, part }).length === 0 ? methodOf(subject, query.store, name) : undefined,
    });
    const isHarmless = (node: ts.Node) =>
      isGone(node) ||
      isOwnRow(node) ||
      (/^(sort|reverse)$/.test(asMethodCall(node)?.name ?? '') && !contains(loop.body, node));
    const culprit = culpritIn(flow, parts, isHarmless);
    if (culprit)
      return refuse(`${excerpt(culprit)} may change the rows or their keys, which a batch reads beforehand.`, culprit);
  }
  return undefined;
}

function isList(subject: Subject, query: Query, part: string[]): boolean {
  return query.driver === 'mongoose' && typeAt(subject, query.store, pathInDocument({ query, part }))?.kind === 'list';
}

/** Whether a value from outside the loop, at a path such as `filter.tags`, is the same in every turn. */
export function staysTheSame({ subject, loop }: Frame, path: ts.Expression, isPrimitive: boolean): boolean {
  const root = rootOf(path);
  const variable = ts.isIdentifier(root) ? declarationOf(root) : undefined;
  if (!variable) return false;
  const steps = path
    .getText()
    .split(/[?!]?\./)
    .slice(1);
  const mayRunInTurn = (use: ts.Node) =>
    contains(loop.node, use) || !contains(enclosingFunction(use) ?? use.getSourceFile(), loop.node);
  const starts = referencesTo(variable)
    .filter(mayRunInTurn)
    .map((use): [ts.Node, Hold] => [use, ITSELF]);
  const isWithin = (part: string[]) => !isPrimitive && leadsTo(steps, part);
  const flow = followValue(subject.project, starts, {
    kindOf: (part) =>
      (steps.length > 0 && leadsTo(part, steps.slice(0, -1))) || isWithin(part) ? 'mutable' : undefined,
  });
  return flow.escapes.length === 0 && !flow.changes.some(({ part }) => leadsTo(part, steps) || isWithin(part));
}

function culpritIn(
  { changes, escapes }: Flow,
  parts: string[][],
  isHarmless: (node: ts.Node) => boolean,
): ts.Node | undefined {
  const touches = (part: string[]) => {
    const field = part.at(-1) ?? ANY;
    const isElsewhere = part.includes(ANYWHERE) && field !== ANY && field !== ANYWHERE && !parts.flat().includes(field);
    return !isElsewhere && parts.some((used) => leadsTo(part, used));
  };
  return (
    changes.find(({ node, part }) => touches(part) && !isHarmless(node))?.node ??
    escapes.find((node) => !isHarmless(node))
  );
}

/** Whether `part` is `whole`, or on the way to it. */
function leadsTo(part: string[], whole: string[]): boolean {
  const known = part.includes(ANYWHERE) ? part.slice(0, part.indexOf(ANYWHERE)) : part;
  return (
    known.length <= whole.length && known.every((step, at) => step === whole[at] || step === ANY || whole[at] === ANY)
  );
}
