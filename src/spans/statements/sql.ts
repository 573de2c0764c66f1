import { PLACEHOLDER } from '../../recording/records';
import { isSecretName } from '../../recording/secrets';
import { filter } from '../../recording/templates/template';
import { addValue, createValues, type Document } from '../../recording/templates/values';
import { isName, isValue, type Token, tokensOf } from './sql-tokens';
import { commandName, NO_TEMPLATE, type Said, type Statement } from './statement';

const WRITES = /^(INSERT|UPDATE|DELETE|MERGE|REPLACE|UPSERT)$/;
const OPERATORS = new Map(
  Object.entries({ '=': '$eq', '<': '$lt', '<=': '$lte', '>': '$gt', '>=': '$gte', '<>': '$ne', '!=': '$ne' }),
)
  .set('LIKE', '$like')
  .set('ILIKE', '$like');
/** With one of these, the same text is not the same question twice. */
const VOLATILE = new Set(
  'RAND RANDOM NEWID UUID GEN_RANDOM_UUID NEXTVAL NOW CLOCK_TIMESTAMP CURRENT_TIMESTAMP TABLESAMPLE FOR'.split(' '),
);
/** A statement that ends in one of these was cut by the SDK's limit on length. */
const NEEDS_MORE = /^([.,(=<>]|[<>!]=|<>|WHERE|AND|OR|IN|LIKE)$/;
const MAX_SHOWN_LENGTH = 20_000;

export function sqlStatement({ text, system, operation, collection: named }: Said): Statement {
  const tokens = tokensOf(text, system);
  const command = commandOf(tokens) ?? commandName(operation).toUpperCase();
  const tables = tablesOf(tokens);
  const isQuery = command === 'SELECT' || WRITES.test(command);
  const collection = (isQuery && tables[0]) || named;
  const writes = WRITES.test(command) || (tokens[0]?.word === 'WITH' && tokens.some(isWrite));
  // A `SELECT` from no table calls a function, which may do anything.
  const access = writes ? 'write' : command === 'SELECT' && (collection || !text) ? 'read' : 'other';
  if (tokens.length < 2 && isQuery) return { collection, command, access, template: NO_TEMPLATE };
  // Other statements can hold a password without quotes.
  if (!isQuery) return { collection, command, access, template: JSON.stringify({ statement: command }) };

  const { shown, listLength } = withoutValues(tokens);
  const values = createValues(false);
  const members = [
    `"statement":${JSON.stringify(shown.slice(0, MAX_SHOWN_LENGTH))}`,
    `"filter":${filter(conditionsOf(tokens), values, tables.some(isSecretName), 0)}`,
  ];
  const { limit, skip } = pageOf(tokens);
  // A limit that is a parameter is no value of the filter, so it gets no placeholder.
  if (limit) members.push(`"limit":${typeof limit.value === 'number' ? limit.value : 'true'}`);
  if (skip) members.push(`"skip":${addValue(valueOf(skip), values, typeof skip.value !== 'number')}`);
  const statement: Statement = { collection, command, access, template: `{${members.join()}}`, listLength };

  const parameters = tokens.filter(({ type }) => type === 'parameter');
  const last = tokens.at(-1);
  const isCut = !last || last.depth > 0 || NEEDS_MORE.test(last.word) || /^'[^']*$/.test(last.text);
  if (isCut || tokens.some(({ word }) => VOLATILE.has(word))) return statement;
  statement.identity = tokens.reduce((all, { type, text }) => (type === 'value' ? `${all}${text},` : all), '');
  const distinct = new Set(parameters.map(({ text }, at) => (/^(\?|%s)$/.test(text) ? at : text)));
  if (distinct.size > 0) statement.parameterCount = distinct.size;
  else statement.values = values.json;
  return statement;
}

function commandOf(tokens: Token[]): string | undefined {
  const first = tokens.find(({ word }) => word !== '(' && word !== '{');
  if (first?.word !== 'WITH') return first?.type === 'word' ? commandName(first.word) : undefined;
  return tokens.find(({ word, depth }) => depth === 0 && (word === 'SELECT' || WRITES.test(word)))?.word;
}

function isWrite({ word }: Token, at: number, tokens: Token[]): boolean {
  return WRITES.test(word) && /^[()]$/.test(tokens[at - 1]?.word ?? '');
}

/** Without their schemas, the main one first. */
function tablesOf(tokens: Token[]): string[] {
  const tables: { name: string; depth: number }[] = [];
  for (let at = 0; at < tokens.length; at++) {
    const { word, depth } = tokens[at] as Token;
    if (word !== 'FROM' && word !== 'INTO' && word !== 'JOIN' && (word !== 'UPDATE' || at > 0)) continue;
    let last = at + 1;
    while (/^(ONLY|OR|IGNORE|REPLACE|LATERAL)$/.test(tokens[last]?.word ?? '')) last++;
    while (tokens[last + 1]?.word === '.') last += 2;
    const table = tokens[last];
    if (isName(table)) tables.push({ name: `${table.value}`, depth });
  }
  return tables.sort((a, b) => a.depth - b.depth).map(({ name }) => name);
}

/** One placeholder stands for a whole list, and one row for all rows, so that their length makes no new shape. */
function withoutValues(tokens: Token[]): { shown: string; listLength?: number } {
  let shown = '';
  let listLength: number | undefined;
  for (let at = 0; at < tokens.length; at++) {
    const token = tokens[at] as Token;
    const isLimit = typeof token.value === 'number' && tokens[at - 1]?.word === 'LIMIT' && tokens[at + 1]?.word !== ',';
    if (token.word === ';' && at === tokens.length - 1) break;
    shown += (shown && token.followsSpace ? ' ' : '') + (isValue(token) && !isLimit ? PLACEHOLDER : token.text);
    const list = listAfter(tokens, at);
    if (!list) continue;
    shown += token.word === 'ARRAY' ? `[${PLACEHOLDER}]` : ` (${PLACEHOLDER})`;
    if (token.word !== 'VALUES' || list.length > 1) listLength = Math.max(listLength ?? 0, list.length);
    at = list.last;
  }
  return { shown, listLength };
}

/** The list of values after `IN` or `ARRAY`, or the rows after `VALUES`. */
function listAfter(tokens: Token[], at: number): { length: number; last: number } | undefined {
  const { word, depth } = tokens[at] as Token;
  if (word === 'ARRAY' ? tokens[at + 1]?.word !== '[' : tokens[at + 1]?.word !== '(') return undefined;
  if (word !== 'IN' && word !== 'ARRAY' && (word !== 'VALUES' || tokens[at - 1]?.word === '=')) return undefined;
  if (/^(SELECT|WITH|VALUES)$/.test(tokens[at + 2]?.word ?? '')) return undefined;
  const commaDepth = word === 'IN' ? depth + 1 : depth;
  let length = 1;
  let last = at + 1;
  for (; last < tokens.length - 1; last++) {
    const token = tokens[last] as Token;
    if (token.word === ',' && token.depth === commaDepth) length++;
    const isClosed = word === 'ARRAY' ? token.word === ']' : token.word === ')' && token.depth === depth;
    if (isClosed && (word !== 'VALUES' || tokens[last + 1]?.word !== ',')) break;
  }
  return { length, last };
}

/** The comparisons of a column with a value after `WHERE`, as a MongoDB filter. No other value is ever recorded. */
function conditionsOf(tokens: Token[]): Document {
  const columns = new Map<string, Map<string, unknown>>();
  const where = tokens.findIndex(({ word, depth }) => word === 'WHERE' && depth === 0);
  for (let at = where + 1; where >= 0 && at < tokens.length; at++) {
    const [column, operator, operand] = [tokens[at], tokens[at + 1]?.word ?? '', tokens[at + 2]];
    if (column?.depth === 0 && /^(GROUP|ORDER|LIMIT|UNION|RETURNING|SET|;)$/.test(column.word)) break;
    if (!isName(column) || column.word === 'NOT') continue;
    const add = (name: string, value: unknown): unknown =>
      columns.set(`${column.value}`, (columns.get(`${column.value}`) ?? new Map<string, unknown>()).set(name, value));
    const list = operator === 'IN' ? listAfter(tokens, at + 1) : undefined;
    const comparison = OPERATORS.get(operator);
    if (list) {
      add('$in', tokens.slice(at, list.last).filter(isValue).map(valueOf));
      at = list.last;
    } else if (comparison && isValue(operand)) add(comparison, valueOf(operand));
    else if (operator === '=' && operand?.word === 'ANY') add('$in', PLACEHOLDER);
    else if (operator === 'BETWEEN' && isValue(operand)) add('$gte', valueOf(operand));
  }
  const conditions: Document = {};
  for (const [name, tests] of columns)
    conditions[name.replace(/^(\$|__(?=proto__$))/, '_')] =
      tests.size === 1 && tests.has('$eq') ? tests.get('$eq') : Object.fromEntries(tests);
  return conditions;
}

function pageOf(tokens: Token[]): { limit?: Token; skip?: Token } {
  const page: { limit?: Token; skip?: Token } = {};
  for (let at = 0; at < tokens.length; at++) {
    const { word, depth } = tokens[at] as Token;
    const operand = tokens[at + 1];
    if (depth !== 0 || !isValue(operand)) continue;
    if (word === 'OFFSET') page.skip = operand;
    else if (word === 'LIMIT' && tokens[at + 2]?.word === ',') [page.skip, page.limit] = [operand, tokens[at + 3]];
    else if (/^(LIMIT|TOP|FIRST|NEXT)$/.test(word)) page.limit = operand;
  }
  return page;
}

function valueOf({ type, value }: Token): unknown {
  return type === 'parameter' ? PLACEHOLDER : value;
}
