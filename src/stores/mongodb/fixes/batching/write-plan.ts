import ts from 'typescript';
import {
  claim,
  declareName,
  type Draft,
  helperName,
  insertBefore,
  replace,
} from '../../../../languages/javascript/edit/draft';
import { arrow, indentOf, quoted, styleOf } from '../../../../languages/javascript/edit/style';
import type { Loop } from '../../../../languages/javascript/loops/loops';
import { lastName } from '../../../../languages/javascript/parsing/nodes';
import { isTypeScript } from '../../../../languages/javascript/parsing/project';
import { mergedUse } from '../../../../languages/javascript/queries/merge-restated';
import { modifierOf } from '../../../../languages/javascript/queries/queries';
import { ELEMENT, type RowUse } from '../../../../languages/javascript/queries/restate';
import type { Subject } from '../../../../refactor/refactoring';
import { KEY } from './chained-hint';
import { isStepped, mentionsOf } from './cursor-rows';
import { elementName } from './hints';
import type { Group, LoopPlan, Member } from './loop-plan';
import { FETCHED } from './mixed-keys';
import { prefetchNames } from './prefetch-names';
import { borrowerOf, lend, routeRead, routeToLentBatch } from './routing';
import { parametersText, rowsText } from './rows';

type LoopRows = Pick<LoopPlan, 'loop' | 'statement' | 'rows'>;

const MAX_LINE = 120;
/** A prefetch plans for only a few kinds of query. */
const MAX_TWINS = 4;

/** `around` may put the call that makes a group's prefetch inside another. */
export function writeLoopPlan(
  draft: Draft,
  subject: Subject,
  plan: LoopPlan,
  around = (_: Group, call: string): string => call,
): void {
  const { loop, statement, groups } = plan;
  if (!claim(draft, loop.node)) return;
  const statements: string[] = [];
  const rows = declareRows(draft, plan, statements);
  const names = new Map<Group, string>();
  const loans = new Map<ts.Expression, Set<string>>();

  const textOf = (group: Group, name: string) =>
    around(group, prefetchCall(draft, plan, group, name, { rows, earlier: group.parent && names.get(group.parent) }));
  // The next level takes its keys from a prefetch's latest round trip, so that one serves one group only.
  const mayShare = (group: Group) => !groups.some(({ parent }) => parent === group) && !group.members.some(populates);

  for (const group of groups) {
    if (names.has(group)) continue;
    const isTwin = (other: Group) =>
      !names.has(other) && other.parent === group.parent && mayShare(other) && textOf(other, '') === textOf(group, '');
    const twins = mayShare(group) ? groups.filter(isTwin).slice(0, MAX_TWINS) : [group];
    const name = declareName(draft, statement.parent, prefetchNames(subject, twins));
    for (const twin of twins) names.set(twin, name);
    statements.push(`const ${name} = ${textOf(group, name)}`);
    for (const { path } of twins.flatMap(({ members }) => members)) {
      const borrower = borrowerOf(path);
      if (borrower) loans.set(borrower, (loans.get(borrower) ?? new Set()).add(name));
      if (borrower) routeToLentBatch(draft, subject, path.query);
      else routeRead(draft, subject, path.query, () => name);
    }
  }
  for (const [borrower, batches] of loans) lend(draft, borrower, [...batches]);
  insertBefore(draft, statement, statements);
}

/** `rows, (row) => filter`, for a helper that is told one read's keys. */
export function keyArguments(
  draft: Draft,
  plan: LoopRows,
  { text, use }: { text: string; use: RowUse },
  statements: string[],
): string {
  const { loop, statement } = plan;
  const element = elementName(loop, use, text);
  const body = text.replaceAll(ELEMENT, () => element);
  return `${declareRows(draft, plan, statements)}, ${arrow(rowParameters(loop, use, element), body, styleOf(statement.getSourceFile()))}`;
}

/** A key is copied without the comment that silences its type error, so there the row has no type. */
function rowParameters(loop: Loop, use: RowUse, element: string): string {
  const text = parametersText(loop, use, element);
  const lines = loop.node.getText().match(/(?<=@ts-(ignore|expect-error).*\r?\n).*/g) ?? [];
  const names = [...[...use.names].map(({ name }) => name?.getText()), use.list && lastName(use.list)];
  const isSilenced =
    isTypeScript(loop.node.getSourceFile().fileName) &&
    lines.some((line) => line.split(/[^\w$]+/).some((word) => names.includes(word)));
  return isSilenced && !use.usesIndex ? `${text}: any` : text;
}

function declareRows(draft: Draft, { rows: source, loop, statement }: LoopRows, statements: string[]): string {
  if (source.kind === 'expression') return source.text;
  const name = declareName(draft, statement.parent, source.names);
  const text = source.rows.getText();
  const value = ts.isParenthesizedExpression(source.rows) ? source.rows.expression.getText() : text;
  const reader = source.kind === 'cursor' && helperName(draft, statement, isStepped(loop) ? 'stepAhead' : 'readAhead');
  statements.push(`const ${name} = ${reader ? `${reader}(${value})` : value}`);
  for (const mention of mentionsOf(loop, source.rows)) replace(draft, mention, name);
  return source.kind === 'cursor' ? `${name}.rows` : name;
}

function prefetchCall(
  draft: Draft,
  { loop, statement }: LoopPlan,
  { members }: Group,
  name: string,
  sources: { rows: string; earlier?: string },
): string {
  const style = styleOf(statement.getSourceFile());
  const { hint } = members[0] as Member;
  const start = `${helperName(draft, statement, hint.isId || hint.from === 'documents' ? 'prefetch' : 'prefetchWhere')}(`;
  let [rows, parameters, body] = [sources.rows, '', ''];
  if (hint.from === 'result') {
    rows = `${helperName(draft, statement, 'valuesFrom')}(${sources.earlier}, ${quoted(hint.path, style)})`;
    parameters = hint.text.includes('$in') ? 'keys' : 'key';
    body = hint.text.replace(KEY, parameters);
  } else {
    const use = mergedUse(members.flatMap((member) => ('use' in member.hint ? [member.hint.use] : [])));
    const texts = [...new Set(members.flatMap((member) => (member.hint.from === 'rows' ? [member.hint.text] : [])))];
    const element = elementName(loop, use, texts.join(' '));
    // Each group of a counter loop may index a list of its own.
    if (loop.kind === 'counter') rows = rowsText(loop, use, (node) => node.getText()) ?? rows;
    parameters = rowParameters(loop, use, element);
    body = (texts.length > 1 ? `[${texts.join(', ')}]` : (texts[0] ?? parametersText(loop, use, element))).replaceAll(
      ELEMENT,
      () => element,
    );
    body = body.replaceAll(FETCHED, () => `${helperName(draft, statement, 'fetchedValue')}(${sources.earlier}, `);
  }
  if (body === parameters && (hint.isId || hint.from === 'documents')) return `${start}${rows})`;
  const callback = arrow(parameters, body, style);
  const line = `${start}${rows}, ${callback})`;
  return `${indentOf(statement)}const ${name} = ${line}`.length < MAX_LINE
    ? line
    : `${start}\n${style.indent}${rows},\n${style.indent}${callback},\n)`;
}

function populates({ path: { query } }: Member): boolean {
  return query.isOnDocument || modifierOf(query, 'populate') !== undefined;
}
