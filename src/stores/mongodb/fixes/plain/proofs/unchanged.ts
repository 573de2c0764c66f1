import ts from 'typescript';
import { ANY, ANYWHERE, type Flow, followValue, type Hold } from '../../../../../languages/javascript/effects/flow';
import { CHANGES_ITS_RECEIVER } from '../../../../../languages/javascript/effects/flow-calls';
import { loopsAround } from '../../../../../languages/javascript/loops/loops';
import type { Store } from '../../../../../languages/javascript/names/meaning';
import { resolve } from '../../../../../languages/javascript/names/resolve';
import {
  type Declaration,
  declarationOf,
  holderOf,
  identifiersIn,
  reassignmentsOf,
  referencesTo,
} from '../../../../../languages/javascript/names/scope';
import {
  asMethodCall,
  changedBy,
  contains,
  enclosingFunction,
  excerpt,
  isAssignment,
  isPath,
  nameText,
  rootOf,
  unwrap,
} from '../../../../../languages/javascript/parsing/nodes';
import { sourcesNaming } from '../../../../../languages/javascript/parsing/word-index';
import type { Query } from '../../../../../languages/javascript/queries/store-syntax';
import { groupBy } from '../../../../../platform/group-by';
import type { Refusal } from '../../../../../refactor/fix';
import { refuse, type Subject } from '../../../../../refactor/refactoring';
import { partsOfSchema } from '../../../source/schemas';
import { type Frame, isOwnRow } from './frame';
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
  isGone?: (node: ts.Node) => boolean,
): Refusal | undefined {
  const { subject, loop, statement } = frame;
  const owner = enclosingFunction(statement);
  const isRepeated = (start: ts.Node) => loopsAround(statement).some(({ body }) => !contains(body, start));
  const isInOwnRow = (node: ts.Expression): boolean =>
    (ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node)) &&
    (isOwnRow(frame, unwrap(node.expression)) || isInOwnRow(unwrap(node.expression)));
  const fillsOwnRow = (node: ts.Node) => {
    const isLate = contains(loop.body, node) && node.end >= lastRead && loopsAround(node)[0]?.node === loop.node;
    const isAtOnce = loop.kind !== 'counter' || enclosingFunction(node) === owner;
    return isLate && isAtOnce && isAssignment(node) && isInOwnRow(unwrap(node.left)) && !frame.list.item;
  };
  const isOutOfReach = (start: ts.Node) => (node: ts.Node) =>
    enclosingFunction(node) === owner &&
    ((node.pos >= statement.end && !isRepeated(start)) ||
      (contains(owner ?? statement, start) && ts.isReturnStatement(node.parent)));
  const isSortedBefore = (node: ts.Node) =>
    /^(sort|reverse)$/.test(asMethodCall(node)?.name ?? '') && !contains(loop.body, node);
  const blame = (culprit: ts.Node) =>
    refuse(`${excerpt(culprit)} may change the rows or their keys, which a batch reads beforehand.`, culprit);

  for (const [query, origins] of groupBy(frame.used, (origin) => origin.query)) {
    const parts = origins.map(({ part }) => part);
    const flow = followValue(subject.project, [[query.run, ITSELF]], {
      kindOf: (part) =>
        parts.some((used) => leadsTo(part, used.slice(0, -1)) || (leadsTo(part, used) && isList(subject, query, used)))
          ? 'mutable'
          : undefined,
      skips: isOutOfReach(query.call),
      methodOf: (part, name) =>
        pathInDocument({ query, part }).length === 0 ? methodOf(subject, query.store, name) : undefined,
    });
    const isHarmless = (node: ts.Node) =>
      isGone?.(node) || (fillsOwnRow(node) && !isRepeated(query.call)) || isSortedBefore(node);
    const culprit = culpritIn(flow, parts, isHarmless);
    if (culprit) return blame(culprit);
  }
  for (const list of frame.made) {
    const { changes, escapes } = followValue(subject.project, [[list, ITSELF]], {
      kindOf: (part) => (part.length === 0 ? 'mutable' : undefined),
      skips: isOutOfReach(list),
    });
    const culprit = [...changes.map(({ node }) => node), ...escapes].find((node) => !isSortedBefore(node));
    if (culprit) return blame(culprit);
  }
  return undefined;
}

function isList(subject: Subject, query: Query, part: string[]): boolean {
  return query.driver === 'mongoose' && typeAt(subject, query.store, pathInDocument({ query, part }))?.kind === 'list';
}

/** Whether a value from outside the loop, at a path such as `filter.tags`, is the same in every turn. */
export function staysTheSame({ subject, loop }: Frame, path: ts.Expression, isPrimitive: boolean): boolean {
  const named = namedBy(path);
  if (!named) return false;
  const mayRunInTurn = (use: ts.Node) =>
    contains(loop.node, use) || !contains(enclosingFunction(use) ?? use.getSourceFile(), loop.node);
  const follow = ({ steps }: Named, uses: ts.Node[]) => {
    const isWithin = (part: string[]) => !isPrimitive && leadsTo(steps, part);
    const { changes, escapes } = followValue(
      subject.project,
      uses.map((use) => [use, ITSELF]),
      {
        kindOf: (part) =>
          (steps.length > 0 && leadsTo(part, steps.slice(0, -1))) || isWithin(part) ? 'mutable' : undefined,
      },
    );
    return { escapes, changes: changes.filter(({ part }) => leadsTo(part, steps) || isWithin(part)) };
  };
  const direct = follow(named, referencesTo(named.variable).filter(mayRunInTurn));
  // The same object may have got other names before the loop.
  const names = isPrimitive && named.steps.length === 0 ? [] : [named, ...earlierNamesOf(named)];
  return (
    !reassignmentsOf(named.variable).some(mayRunInTurn) &&
    !names.some((name) => isChangedElsewhere(subject, name)) &&
    direct.escapes.length + direct.changes.length === 0 &&
    !names.some((name) => follow(name, referencesTo(name.variable)).changes.some(({ node }) => mayRunInTurn(node)))
  );
}

/** What a file imports can be changed by any other, which is told by the name alone. */
function isChangedElsewhere({ project }: Subject, { variable, steps }: Named): boolean {
  const isImported =
    ts.findAncestor(variable, ts.isImportDeclaration) !== undefined ||
    /=\s*require\(/.test(holderOf(variable).getText());
  const name = steps.at(-1) ?? nameText(variable.name);
  const isChanged = (mention: ts.Node) => {
    const node =
      ts.isPropertyAccessExpression(mention.parent) && mention.parent.name === mention ? mention.parent : mention;
    const method = asMethodCall(node.parent.parent);
    const isSet = changedBy(node.parent) === node && enclosingFunction(node) !== undefined;
    return isSet || (method?.receiver === node && CHANGES_ITS_RECEIVER.test(method.name));
  };
  return (
    isImported &&
    name !== undefined &&
    sourcesNaming(project, name).some((source) => identifiersIn(source).get(name)?.some(isChanged))
  );
}

interface Named {
  variable: Declaration;
  steps: string[];
}

function namedBy(path: ts.Expression, more: string[] = []): Named | undefined {
  const root = rootOf(path);
  const variable = ts.isIdentifier(root) ? declarationOf(root) : undefined;
  const [, ...steps] = path.getText().split(/[?!]?\./);
  return variable && { variable, steps: [...steps.map((step) => step.trim()), ...more] };
}

/** After `const { tags } = filter`, `tags` is also `filter.tags`. */
function earlierNamesOf({ variable, steps }: Named): Named[] {
  const holder = holderOf(variable);
  const value = ts.isVariableDeclaration(holder) && holder.initializer ? unwrap(holder.initializer) : undefined;
  const fields: string[] = [];
  for (let part: ts.Node = variable; ts.isBindingElement(part); part = part.parent.parent)
    fields.unshift(ts.isObjectBindingPattern(part.parent) ? (nameText(part.propertyName ?? part.name) ?? ANY) : ANY);
  const earlier = value && isPath(value) ? namedBy(value, [...fields, ...steps]) : undefined;
  return earlier && earlier.variable.pos < holder.pos ? [earlier, ...earlierNamesOf(earlier)] : [];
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
