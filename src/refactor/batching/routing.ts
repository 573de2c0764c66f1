import ts from 'typescript';
import { calleeOf, type CallPath } from '../../syntax/call-path';
import { modifierOf, type Query, wrapperOf } from '../../syntax/mongo/queries';
import { asMethodCall, contains, isPath, unwrap } from '../../syntax/nodes';
import { claim, type Draft, helperName, wrap } from '../edit/draft';
import type { Subject } from '../refactoring';

/** Makes a read get its answer from `batch`, by wrapping the query or what it is called on. The query stays as written. */
export function routeRead(draft: Draft, { finding, path }: Subject, query: Query, batch: () => string): void {
  if (wrapperOf(query) || !claim(draft, query.call)) return;
  const isPopulating = modifierOf(query, 'populate') || (finding.isPopulating && query.call === path.query.call);
  const forQuery = query.name === 'aggregate' ? 'aggregateFromBatch' : isPopulating ? 'populateFromBatch' : 'fromBatch';
  const helper =
    query.driver === 'native' ? 'collectionFromBatch' : query.isOnDocument ? 'documentFromBatch' : forQuery;
  const target = helper === forQuery ? query.built : query.receiver;
  wrap(draft, target, `${helperName(draft, target, helper)}(${batch()}, `, ')');
}

export function routeToSharedBatch(draft: Draft, subject: Subject, query: Query): void {
  routeRead(draft, subject, query, () => `${helperName(draft, query.call, 'sharedBatch')}()`);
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
