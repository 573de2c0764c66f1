import ts from 'typescript';
import { lastName } from '../../syntax/nodes';
import { ELEMENT } from '../../syntax/restate';
import { awaitOf } from '../../syntax/usage';
import { claim, declareName, type Draft, helperName, insertBefore, replace } from '../edit/draft';
import { camelCase, plural, singular } from '../edit/names';
import { arrow, indentOf, quoted, styleOf } from '../edit/style';
import type { Subject } from '../refactoring';
import { storeAt } from './hazards';
import { KEY } from './chained-hint';
import { isStepped, mentionsOf } from './cursor-rows';
import { elementName, mergedUse } from './hints';
import type { Group, LoopPlan, Member } from './loop-plan';
import { borrowerOf, lend, routeRead, routeToSharedBatch } from './routing';
import { parametersText, rowsText } from './rows';

const MAX_LINE = 120;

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

  for (const group of groups) {
    const name = declareName(draft, statement.parent, namesFor(subject, group));
    names.set(group, name);
    const call = prefetchCall(draft, plan, group, name, (group.parent && names.get(group.parent)) ?? rows);
    statements.push(`const ${name} = ${around(group, call)}`);
    for (const { path } of group.members) {
      const borrower = borrowerOf(path);
      if (borrower) loans.set(borrower, (loans.get(borrower) ?? new Set()).add(name));
      if (borrower) routeToSharedBatch(draft, subject, path.query);
      else routeRead(draft, subject, path.query, () => name);
    }
  }
  for (const [borrower, batches] of loans) lend(draft, borrower, [...batches]);
  insertBefore(draft, statement, statements);
}

function declareRows(draft: Draft, { rows: source, loop, statement }: LoopPlan, statements: string[]): string {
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
  source: string,
): string {
  const style = styleOf(statement.getSourceFile());
  const { hint } = members[0] as Member;
  const start = `${helperName(draft, statement, hint.isId || hint.from === 'documents' ? 'prefetch' : 'prefetchWhere')}(`;
  let [rows, parameters, body] = [source, '', ''];
  if (hint.from === 'result') {
    rows = `${helperName(draft, statement, 'valuesFrom')}(${source}, ${quoted(hint.path, style)})`;
    parameters = hint.text.includes('$in') ? 'keys' : 'key';
    body = hint.text.replace(KEY, parameters);
  } else {
    const use = mergedUse(members.flatMap((member) => ('use' in member.hint ? [member.hint.use] : [])));
    const texts = [...new Set(members.flatMap((member) => (member.hint.from === 'rows' ? [member.hint.text] : [])))];
    const element = elementName(loop, use, texts.join(' '));
    // Each group of a counter loop may index a list of its own.
    if (loop.kind === 'counter') rows = rowsText(loop, use, (node) => node.getText()) ?? rows;
    parameters = parametersText(loop, use, element);
    body = (texts.length > 1 ? `[${texts.join(', ')}]` : (texts[0] ?? parameters)).replaceAll(ELEMENT, () => element);
  }
  if (body === parameters && (hint.isId || hint.from === 'documents')) return `${start}${rows})`;
  const callback = arrow(parameters, body, style);
  const line = `${start}${rows}, ${callback})`;
  return `${indentOf(statement)}const ${name} = ${line}`.length < MAX_LINE
    ? line
    : `${start}\n${style.indent}${rows},\n${style.indent}${callback},\n)`;
}

/** `authors` for `const author = …`, else the collection's name, else that with what the batch goes by. */
function namesFor(subject: Subject, { members }: Group): string[] {
  const { path, hint } = members[0] as Member;
  const { query } = path;
  if (hint.from === 'documents') return ['populated', 'references'];
  const collection = camelCase(storeAt(subject, query).collection ?? plural(lastName(query.receiver) ?? 'document'));
  const holder = members.length === 1 && path.calls.length === 0 ? awaitOf(query)?.parent : undefined;
  const variable =
    holder && ts.isVariableDeclaration(holder) && ts.isIdentifier(holder.name) ? holder.name.text : undefined;
  const byField = `${collection}By${camelCase(hint.fields.replaceAll(',', ' and ') || 'filter').replace(/^./, (first) => first.toUpperCase())}`;
  if (query.name.startsWith('count')) return [`${singular(collection)}Counts`];
  return hint.isId ? [...(variable && variable.length > 2 ? [plural(variable)] : []), collection, byField] : [byField];
}
