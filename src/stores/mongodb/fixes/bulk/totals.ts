import ts from 'typescript';
import { type Draft, removeStatement, replace } from '../../../../languages/javascript/edit/draft';
import { logAround } from '../../../../languages/javascript/effects/logs';
import type { Loop } from '../../../../languages/javascript/loops/loops';
import {
  type Declaration,
  declarationOf,
  isReference,
  referencesTo,
} from '../../../../languages/javascript/names/scope';
import { contains, descendants, excerpt, isFunction, ownNodes } from '../../../../languages/javascript/parsing/nodes';
import { type CallPath, loopsAlong, stepsOf } from '../../../../languages/javascript/queries/call-path';
import type { Query } from '../../../../languages/javascript/queries/store-syntax';
import { variableOf } from '../../../../languages/javascript/queries/usage';
import { groupBy } from '../../../../platform/group-by';
import type { Refusal } from '../../../../refactor/fix';
import { refuse } from '../../../../refactor/refactoring';
import type { ResultUses } from './result-uses';

/** The counts that a loop adds up or logs, which a bulk write gives for all turns at once. */
export interface Totals {
  sums: ResultUses['sums'];
  logs: { statement: ts.ExpressionStatement; reads: ResultUses['logged'] }[];
}

export function totalsOf(loop: Loop, writes: { path: CallPath; uses: ResultUses }[]): Totals | Refusal | undefined {
  const counted = writes.find(({ uses }) => uses.sums.length + uses.logged.length > 0);
  if (!counted) return undefined;
  const {
    path,
    uses: { sums, logged },
  } = counted;
  const logs = [...groupBy(logged, ({ read }) => logAround(read))].map(([statement, reads]) => ({ statement, reads }));
  const [first] = [...sums.map(({ variable }) => variable), ...logged.map(({ read }) => read)] as [ts.Node];
  const isOfTurn = (name: ts.Identifier) => contains(loop.node, declarationOf(name) ?? name.getSourceFile());
  const isOnlyAddedTo = (name: ts.Identifier) =>
    referencesTo(declarationOf(name) as Declaration).every(
      (use) => sums.some(({ variable }) => variable === use) || !contains(loop.node, use),
    );
  const named = logs.flatMap(({ statement, reads }) =>
    descendants(statement ?? first, isReference).filter((name) => !reads.some(({ read }) => contains(read, name))),
  );
  const ofRow = named.find(isOfTurn);
  if (ofRow)
    return refuse(
      `Each row's count is logged with ${excerpt(ofRow)}, and a bulk write gives only totals. Log the total after the loop, or the row without its count, and the fix can be made.`,
      ofRow,
    );

  const counting = [...sums.map(({ statement }) => statement), ...logs.map(({ statement }) => statement)];
  const isWhole =
    writes.length === 1 &&
    ownNodes(loop.body, skipsWhatFollows).length === 0 &&
    (logs.length === 0 || isOnlyCounted(path, counting)) &&
    ts.isBlock(loop.node.parent) &&
    counting.every((statement) => statement && followsWrite(statement, path)) &&
    sums.every(({ variable }) => declarationOf(variable) && !isOfTurn(variable) && isOnlyAddedTo(variable));
  return isWhole
    ? { sums, logs: logs as Totals['logs'] }
    : refuse(
        'The counts of some writes are used in their turns, and a bulk write gives only totals. Add each to one sum that is read after the loop, and the fix can be made.',
        first,
      );
}

/** The totals are taken after the loop. */
function skipsWhatFollows(node: ts.Node): node is ts.Node {
  return ts.isReturnStatement(node) || (ts.isBreakOrContinueStatement(node) && node.label !== undefined);
}

/** A log line can move only if the result has a statement of its own, and no use but these. */
function isOnlyCounted({ query, calls }: CallPath, counting: (ts.Node | undefined)[]): boolean {
  const variable = calls.length === 0 ? variableOf(query) : undefined;
  if (!variable || !ts.isVariableDeclarationList(variable.parent) || variable.parent.declarations.length > 1)
    return false;
  const names = descendants(variable, (node): node is Declaration => node === variable || ts.isBindingElement(node));
  return names
    .flatMap(referencesTo)
    .every((use) => counting.some((statement) => statement && contains(statement, use)));
}

/** Whether `statement` runs once after each write, and nothing between them can jump. */
function followsWrite(statement: ts.Node, path: CallPath): boolean {
  const steps = stepsOf(path).map(
    (step) => ts.findAncestor(step, (node) => ts.isStatement(node) || isFunction(node.parent)) as ts.Node,
  );

  const last = steps.at(-1) as ts.Node;
  const isJump = (node: ts.Node): node is ts.Node => ts.isBreakOrContinueStatement(node) || ts.isReturnStatement(node);
  const returnsAtOnce = (step: ts.Node) => {
    const later = ts.isBlock(step.parent) ? step.parent.statements.filter(({ pos }) => pos >= step.end) : [];
    return (
      !ts.isStatement(step) || ts.isReturnStatement(step) || (later.length === 1 && later.every(ts.isReturnStatement))
    );
  };
  const jumps = ownNodes(last.parent, isJump).some((jump) => jump.pos >= last.end && jump.end <= statement.pos);
  return (
    (statement === last || (statement.parent === last.parent && ts.isBlock(last.parent))) &&
    !jumps &&
    steps.slice(0, -1).every(returnsAtOnce) &&
    loopsAlong(stepsOf(path))[0]?.step === path.calls.length
  );
}

/** The statements to put after the loop. A log line moves there. */
export function writeTotals(draft: Draft, { sums, logs }: Totals, write: Query, writes: string): string[] {
  const totalOf = (count?: string) => `${writes}.totals${count ? `.${count}` : ''}`;
  const moved = logs.map(({ statement: { expression }, reads }) =>
    reads
      .toSorted((a, b) => b.read.pos - a.read.pos)
      .reduce((text, { read, count }) => {
        const value = ts.isShorthandPropertyAssignment(read.parent)
          ? `${read.getText()}: ${totalOf(count)}`
          : totalOf(count);
        return (
          text.slice(0, read.getStart() - expression.getStart()) + value + text.slice(read.end - expression.getStart())
        );
      }, expression.getText()),
  );
  for (const { statement } of logs) removeStatement(draft, statement);
  const variable = variableOf(write);
  if (variable?.initializer && sums.length === 0 && logs.length > 0) {
    const statement = variable.parent.parent;
    replace(draft, statement, '', statement.getStart(), variable.initializer.getStart());
  }
  return [...sums.map(({ variable: sum, count }) => `${sum.text} += ${totalOf(count)}`), ...moved];
}
