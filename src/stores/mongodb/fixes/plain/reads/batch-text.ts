// The statements that fetch one batch before the loop, and arrange it for look-up.
import ts from 'typescript';
import { arrow, quoted, type Style } from '../../../../../languages/javascript/edit/style';
import { modifierOf } from '../../../../../languages/javascript/queries/queries';
import type { Query } from '../../../../../languages/javascript/queries/store-syntax';
import { projectionsOf } from '../proofs/projection';
import { mapKeyText } from './answers';
import type { LookUp } from './look-up';

export interface BatchWords {
  receiver: string;
  keys: string;
  /** The list that is fetched, one of its items, and the table that the turns read. */
  list: string;
  item: string;
  table: string;
  /** What has to hold for the loop to have run the query at all. Empty if it is always harmless to run. */
  condition: string;
  style: Style;
  isTyped: boolean;
}

export function batchStatements(lookUp: LookUp, words: BatchWords): string[] {
  const { form, key } = lookUp;
  const { list, item, table, style, isTyped, condition } = words;
  const query = `await ${queryText(lookUp, words)}`;
  const fetch = `const ${list} = ${condition ? `${condition} ? ${query} : []` : query}`;
  const keyText = mapKeyText(key, `${item}.${key.field}`);
  const entries = (from: string, value: string) => `${from}.map(${arrow(item, `[${keyText}, ${value}]`, style)})`;
  switch (form) {
    case 'test':
      return [fetch, `const ${table} = new Set(${list}.map(${mapKeyText(key, '').slice(0, -2)}))`];
    case 'count':
      return [fetch, `const ${table} = new Map(${list}.map(({ _id, count }) => [${mapKeyText(key, '_id')}, count]))`];
    case 'many':
      return [
        fetch,
        `const ${table} = new Map${isTyped ? `<${key.kind === 'Number' ? 'number' : 'string'}, typeof ${list}>` : ''}(${entries(list, '[]')})`,
        `for (const ${item} of ${list}) ${table}.get(${keyText})${isTyped ? '?' : ''}.push(${item})`,
      ];
    default: {
      const value = form === 'exists' ? `{ _id: ${item}._id }` : item;
      if (key.field === '_id') return [fetch, `const ${table} = new Map(${entries(list, value)})`];
      return [
        fetch,
        `// Reversed, so that the first match of a key is the one that stays.\nconst ${table} = new Map(${entries(`${list}.reverse()`, value)})`,
      ];
    }
  }
}

/** Equal for the look-ups that one query can answer. */
export function shapeOf(lookUp: LookUp, receiver: string): string {
  const style = { lineEnd: '', indent: '', quote: "'", semicolon: '', hasArrowParens: true };
  const text = queryText(lookUp, { receiver, keys: '', style, isTyped: false });
  // White space counts only inside quotes.
  return lookUp.form + text.replace(/((['"`])(?:\\.|(?!\2)[^\\])*\2)|\s+|\.exec\(\)$/gs, '$1');
}

function queryText(
  lookUp: LookUp,
  { receiver, keys, style, isTyped }: Pick<BatchWords, 'receiver' | 'keys' | 'style' | 'isTyped'>,
): string {
  const {
    path: { query },
    form,
    key,
    addsKey,
  } = lookUp;
  const { call, driver } = query;
  const filter = `{ ${lookUp.filter.map(({ field, text }) => (field === key.field ? `${field}: { $in: ${keys} }` : text)).join(', ')} }`;
  const ending = driver === 'native' ? '.toArray()' : query.run === query.built ? '' : '.exec()';
  const session = modifierOf(query, 'session');
  const inSession = session ? `.session(${argumentsText(session)})` : '';
  const field = quoted(key.field, style);
  if (form === 'test') return `${receiver}.distinct(${field}, ${filter})${ending}`;
  if (form === 'exists') return `${receiver}.find(${filter}, ${field}).lean()${inSession}${ending}`;

  const [projection] = addsKey ? projectionsOf(query) : [];
  const textOf = (node: ts.Expression) =>
    node === projection && ts.isStringLiteralLike(node) ? quoted(`${node.text} ${key.field}`, style) : node.getText();
  const others = call.arguments
    .slice(1)
    .map((node) => `, ${textOf(node)}`)
    .join('');
  if (form === 'count') {
    const stages = `[{ $match: ${filter} }, { $group: { _id: ${quoted(`$${key.field}`, style)}, count: { $sum: 1 } } }]`;
    return `${receiver}.aggregate${isTyped ? '<{ _id: unknown; count: number }>' : ''}(${stages}${others})${inSession}${ending}`;
  }
  const modifiers = query.modifiers.map((link) => `.${link.name}(${link.call.arguments.map(textOf).join(', ')})`);
  return `${receiver}.find${typeArgumentsText(query)}(${filter}${others})${modifiers.join('')}${ending}`;
}

function argumentsText(call: ts.CallExpression): string {
  return call.arguments.map((node) => node.getText()).join(', ');
}

function typeArgumentsText({ call: { typeArguments } }: Query): string {
  return typeArguments ? `<${typeArguments.map((node) => node.getText()).join(', ')}>` : '';
}
