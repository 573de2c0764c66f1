import ts from 'typescript';
import { claim, type Draft, helperName, replace, wrap } from '../../../../languages/javascript/edit/draft';
import { helperImportsOf } from '../../../../languages/javascript/edit/imports';
import { identifiersIn } from '../../../../languages/javascript/names/scope';
import { asMethodCall, contains, isPath, unwrap } from '../../../../languages/javascript/parsing/nodes';
import { calleeOf, type CallPath } from '../../../../languages/javascript/queries/call-path';
import { modifierOf } from '../../../../languages/javascript/queries/queries';
import type { Query } from '../../../../languages/javascript/queries/store-syntax';
import type { TextEdit } from '../../../../languages/text-edit';
import type { Subject } from '../../../../refactor/refactoring';
import { isEquality, partsOfQuery } from '../../source/filters';
import { distinctOf, isByOneKey, isLent } from './batchable';

/** Makes a read get its answer from `batch`, by wrapping the query or what it is called on. The query stays as written. */
export function routeRead(draft: Draft, subject: Subject, query: Query, batch: () => string): void {
  if (query.wrapper || !claim(draft, query.call)) return;
  const helper = helperFor(subject, query);
  const target = query.driver === 'native' || query.isOnDocument ? query.receiver : query.built;
  wrap(draft, target, `${helperName(draft, target, helper)}(${batch()}, `, ')');
}

function helperFor(subject: Subject, query: Query): string {
  if (query.driver === 'native') return distinctOf(query) ? 'collectionDistinctFromBatch' : 'collectionFromBatch';
  if (query.isOnDocument) return 'documentFromBatch';
  if (distinctOf(query)) return 'distinctFromBatch';
  if (query.name === 'aggregate') return 'aggregateFromBatch';
  return isPopulating(subject, query) ? 'populateFromBatch' : 'fromBatch';
}

/** For a query that is called several times in one tick. */
export function routeToSharedBatch(draft: Draft, subject: Subject, query: Query): void {
  const helper = isByIdAlone(subject, query) ? 'sharedById' : 'sharedBatch';
  const name = () => helperName(draft, query.call, helper);
  // A shared batch takes a loan too, so it can stand where a lent one does.
  if (isLent(query)) replaceWrittenLoan(draft, query, name);
  else if (draft.claimed.has(query.call)) replaceDraftedLoan(draft, query, name);
  else routeRead(draft, subject, query, () => `${name()}()`);
}

/** For a query whose caller is to `lend` it a batch. */
export function routeToLentBatch(draft: Draft, subject: Subject, query: Query): void {
  routeRead(draft, subject, query, () => `${helperName(draft, query.call, 'lentBatch')}()`);
}

function isPopulating({ finding, path }: Subject, query: Query): boolean {
  return Boolean(modifierOf(query, 'populate') || (finding.isPopulating && query.call === path.query.call));
}

function isByIdAlone(subject: Subject, query: Query): boolean {
  const { conditions } = partsOfQuery(query, unwrap);
  const isById = conditions.every((condition) => condition.field === '_id' && isEquality(condition));
  const isSingle = /^(findById|findOne|exists)$/.test(query.name) && !isPopulating(subject, query);
  return isSingle && isById && isByOneKey(query, conditions);
}

function replaceWrittenLoan(draft: Draft, query: Query, name: () => string): void {
  const callee = (query.wrapper?.arguments[0] as ts.CallExpression).expression;
  if (!claim(draft, callee)) return;
  replace(draft, callee, name());
  const source = callee.getSourceFile();
  const uses = identifiersIn(source).get(callee.getText()) ?? [];
  const isDrafted = draft.files.get(source)?.helpers.has('lentBatch');
  const [imported, ...others] = uses.filter((use) => !draft.claimed.has(use));
  const elements = helperImportsOf(source).flatMap(({ list }) => [...list.elements] as ts.Node[]);
  const element = elements.find((candidate) => candidate === imported?.parent);
  if (!element || others.length > 0 || isDrafted) return;
  const siblings = elements.filter(({ parent }) => parent === element.parent);
  const [previous, next] = [-1, 1].map((step) => siblings[siblings.indexOf(element) + step]);
  if (previous) replace(draft, element, '', previous.end);
  else if (next) replace(draft, element, '', element.getStart(), next.getStart());
}

function replaceDraftedLoan(draft: Draft, query: Query, name: () => string): void {
  const file = draft.files.get(query.call.getSourceFile());
  const lent = file?.helpers.get('lentBatch');
  if (!file || !lent) return;
  const isLoan = ({ text }: TextEdit) => text.endsWith(`(${lent}(), `);
  file.edits = file.edits.map((edit) =>
    isLoan(edit) && edit.start === query.call.getStart() ? { ...edit, text: edit.text.replace(lent, name) } : edit,
  );
  if (!file.edits.some(isLoan)) file.helpers.delete('lentBatch');
}

/** What `withPrefetch` would wrap to reach the query of `path`: the function that the loop calls, or the method's object. */
export function borrowerOf({ calls }: CallPath): ts.Expression | undefined {
  const call = calls.at(-1);
  if (!call) return undefined;
  const callee = unwrap(calleeOf(call));
  const receiver = callee === unwrap(call.expression) ? asMethodCall(call)?.receiver : undefined;
  const isPrivate = ts.isPropertyAccessExpression(callee) && ts.isPrivateIdentifier(callee.name);
  if (isPrivate || ts.isOptionalChain(call) || receiver?.kind === ts.SyntaxKind.SuperKeyword) return undefined;
  const borrower = receiver ?? (isPath(callee) ? callee : undefined);
  return borrower && !calls.slice(0, -1).some((inner) => contains(borrower, inner)) ? borrower : undefined;
}

export function lend(draft: Draft, borrower: ts.Expression, batches: string[]): void {
  if (!claim(draft, borrower)) return;
  const batch = batches.length > 1 ? `${helperName(draft, borrower, 'anyOf')}(${batches.join(', ')})` : batches[0];
  wrap(draft, borrower, `${helperName(draft, borrower, 'withPrefetch')}(${batch}, `, ')');
}
