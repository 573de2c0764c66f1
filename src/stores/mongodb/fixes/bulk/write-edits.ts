import ts from 'typescript';
import {
  claim,
  declareName,
  type Draft,
  helperName,
  indentRest,
  insertBefore,
  wrap,
} from '../../../../languages/javascript/edit/draft';
import { camelCase, singular } from '../../../../languages/javascript/edit/names';
import { indentOf, startsLine, styleOf } from '../../../../languages/javascript/edit/style';
import type { CallPath } from '../../../../languages/javascript/queries/call-path';
import type { Query } from '../../../../languages/javascript/queries/store-syntax';
import { FIXES_COLLIDE, type Refusal } from '../../../../refactor/fix';
import { refuse, type Subject } from '../../../../refactor/refactoring';
import { thingsOf } from '../batching/prefetch-names';
import { borrowerOf, routeRead } from '../batching/routing';
import { keyArguments } from '../batching/write-plan';
import { isListOfOne } from './bulkable';
import type { HeldPlan } from './held-plan';
import { writeTotals } from './totals';

/** Hands a write to `writes`, by wrapping the query or what it is called on. The query stays as written. */
export function routeWrite(draft: Draft, query: Query, writes: () => string): void {
  if (query.wrapper || !claim(draft, query.call)) return;
  const helper = wrapperFor(query);
  const target = helper === 'inBulk' ? query.built : query.receiver;
  wrap(draft, target, `${helperName(draft, target, helper)}(${writes()}, `, ')');
}

function wrapperFor({ driver, name, call, isOnDocument }: Query): string {
  if (driver === 'native') return 'collectionInBulk';
  if (name === 'create') return isListOfOne(call) ? 'modelListInBulk' : 'modelInBulk';
  return isOnDocument && name !== 'updateOne' ? 'documentInBulk' : 'inBulk';
}

/** A write behind a call takes what the call is lent. */
export function routePath(draft: Draft, path: CallPath, writes: string): void {
  const { query } = path;
  const borrower = borrowerOf(path);
  if (borrower && !draft.claimed.has(query.call)) claim(draft, query.call.expression);
  routeWrite(draft, query, () => (borrower ? `${helperName(draft, query.call, 'lentWrites')}()` : writes));
  if (borrower && claim(draft, markOf(path)))
    wrap(draft, borrower, `${helperName(draft, borrower, 'withWrites')}(${writes}, `, ')');
}

/** What a path claims: its query, or the end of the call that is lent to. A prefetch claims that call's start. */
function markOf({ query, calls }: CallPath): ts.Node {
  return calls.at(-1)?.getLastToken() ?? query.call;
}

export function isRouted(draft: Draft, path: CallPath): boolean {
  return draft.claimed.has(markOf(path));
}

export function writesNames({ store }: Query): string[] {
  const things = store.modelName ?? store.collection;
  return ['writes', things ? `${camelCase(singular(things))}Writes` : 'bulk'];
}

export function writeHeldPlan(draft: Draft, subject: Subject, plan: HeldPlan): Refusal | void {
  const { loop, statement, writes, helper, exits, lookUp, totals } = plan;
  if (!claim(draft, loop.body)) return;
  const [{ query: first }] = writes as [CallPath];
  const isLent = ({ query, calls }: CallPath) => calls.length > 0 && draft.claimed.has(query.call.expression);
  const own = [...writes.filter((path) => !isLent(path)), ...(lookUp ? [lookUp] : [])];
  const taken = own.find(({ query }) => draft.claimed.has(query.call))?.query;
  if (taken) return refuse(FIXES_COLLIDE, taken.call);

  const { lineEnd, indent, semicolon } = styleOf(statement.getSourceFile());
  const newLine = lineEnd + indentOf(statement);
  const statements: string[] = [];
  const name = declareName(
    draft,
    statement.parent,
    lookUp ? [thingsOf(subject, lookUp.query), 'documents'] : writesNames(first),
  );
  const keys = lookUp ? keyArguments(draft, { loop, statement, rows: lookUp.rows }, lookUp.hint, statements) : '';
  insertBefore(draft, statement, [...statements, `const ${name} = ${helperName(draft, statement, helper)}(${keys})`]);
  const after = (totals ? writeTotals(draft, totals, first, name) : []).map((text) => newLine + text + semicolon);
  const note = totals?.sums.length ? `${newLine}// A write that waited counted 0 in its turn.` : '';
  const send = `await ${name}.send()`;
  wrap(
    draft,
    statement,
    `try {${newLine}${indent}`,
    `${newLine}} finally {${newLine}${indent}${send}${semicolon}${newLine}}${note}${after.join('')}`,
  );
  indentRest(draft, statement);
  for (const exit of exits) sendBefore(draft, exit, send);
  if (lookUp) routeRead(draft, subject, lookUp.query, () => name);
  for (const path of writes) routePath(draft, path, name);
}

/** The loop's lines are being moved one level to the right. */
function sendBefore(draft: Draft, exit: ts.Statement, send: string): void {
  const { lineEnd, indent, semicolon } = styleOf(exit.getSourceFile());
  const isInBlock = ts.isBlock(exit.parent);
  const outer = lineEnd + indent + indentOf(isInBlock ? exit : exit.parent);
  if (isInBlock) return wrap(draft, exit, startsLine(exit) ? send + semicolon + outer : `${send}; `, '');
  const inner = outer + indent;
  if (!/\/[/*]/.test(exit.getFullText().slice(0, exit.getLeadingTriviaWidth())) && !startsLine(exit))
    return wrap(draft, exit, `{${inner}${send}${semicolon}${inner}`, `${outer}}`);
  wrap(draft, exit, `{ ${send}; `, ' }');
}
