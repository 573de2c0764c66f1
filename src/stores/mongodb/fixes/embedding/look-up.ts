import ts from 'typescript';
import { excerpt, nameText, unwrap, valueOfProperty } from '../../../../languages/javascript/parsing/nodes';
import { literalBehind, type Setting } from '../../../../languages/javascript/queries/origins';
import type { Query } from '../../../../languages/javascript/queries/store-syntax';
import { varyingPartsOf } from '../../../../languages/javascript/queries/varying';
import type { Refusal } from '../../../../refactor/fix';
import { isRefusal, refuse } from '../../../../refactor/refactoring';
import { isEquality, isKeyList, partsOfQuery } from '../../source/filters';
import { isRecord, type Literal, literalOf } from './literals';

/** What a query in a loop asks for, in the terms of an embed. */
export interface LookUp {
  result: 'document' | 'documents' | 'count' | 'existence';
  /** The field that is matched with the row's key. */
  on: string;
  /** The conditions that are written out. */
  where: Record<string, Literal>;
  /** Fields that are compared with a value of the request, which the copy must hold for that. */
  compared: string[];
  sort?: Record<string, number>;
  limit?: number;
  /** The fields that the query names, with whether it shows them. */
  projection?: { node: ts.Expression; fields: Record<string, number> };
}

const RESULTS: Record<string, LookUp['result']> = {
  findById: 'document',
  findOne: 'document',
  find: 'documents',
  where: 'documents',
  count: 'count',
  countDocuments: 'count',
  exists: 'existence',
};
const PLAIN_OPTIONS = /^(lean|orFail|session|where|equals|in|maxTimeMS|comment|batchSize|find|findOne|count\w*)$/;
const USE_PREFETCH = 'Take the prefetch instead.';

export function lookUpOf(setting: Setting): LookUp | Refusal {
  const { query } = setting.path;
  const result =
    [query, ...query.modifiers].flatMap(({ name }) => (name === 'where' ? [] : (RESULTS[name] ?? []))).at(-1) ??
    RESULTS[query.name];
  if (!result)
    return refuse(`A copy can stand for a find or a count, but not for \`${query.name}\`. ${USE_PREFETCH}`, query.call);
  const filter = filterOf(setting);
  if (isRefusal(filter)) return filter;
  const options = optionsOf(query);
  return isRefusal(options) ? options : { result, ...filter, ...options };
}

function filterOf(setting: Setting): Pick<LookUp, 'on' | 'where' | 'compared'> | Refusal {
  const { query } = setting.path;
  const [key, second] = varyingPartsOf(setting).keys.map(({ condition }) => condition);
  const isPlainField = (field = '') => /^[^.$]+$/.test(field);
  if (!key?.field || second || !isPlainField(key.field) || !(isEquality(key) || isKeyList(key))) {
    return refuse(
      `A copy needs a query that matches one top-level field with a key of the row. ${USE_PREFETCH}`,
      (second ?? key)?.value,
    );
  }
  const filter = { on: key.field, where: {} as LookUp['where'], compared: [] as string[] };
  for (const condition of partsOfQuery(query, (node) => literalBehind(setting, node)).conditions) {
    const { field, value, operator } = condition;
    if (value === key.value) continue;
    const literal = /\$(\$NOW|text|where|near)/.test(field + value.getText()) ? undefined : literalOf(value);
    if (field && field !== key.field && literal !== undefined)
      filter.where[field] = operator ? { [operator]: literal } : literal;
    else if (field && isPlainField(field) && isEquality(condition)) filter.compared.push(field);
    else
      return refuse(
        `The condition ${excerpt(value)} may differ from request to request, and a copy is made once. ${USE_PREFETCH}`,
        value,
      );
  }
  return filter;
}

function optionsOf(query: Query): Pick<LookUp, 'sort' | 'limit' | 'projection'> | Refusal {
  const options: Pick<LookUp, 'sort' | 'limit' | 'projection'> = {};
  for (const [name, node] of givenOptions(query)) {
    if (PLAIN_OPTIONS.test(name)) continue;
    const value = literalOf(node);
    const fields = signedFields(value, name === 'sort' ? -1 : 0);
    if (name === 'limit' && typeof value === 'number' && value > 0) options.limit = value;
    else if (name === 'sort' && fields) options.sort = { ...options.sort, ...fields };
    else if (/^(select|project|projection)$/.test(name) && fields && !options.projection)
      options.projection = { node, fields };
    else {
      const cause = /^(limit|sort|select|project|projection)$/.test(name)
        ? `${excerpt(node)}, which is not a plain value written out`
        : `\`${name}\``;
      return refuse(`A copy cannot follow ${cause}. ${USE_PREFETCH}`, node);
    }
  }
  return options;
}

/** The options of a query by name, whether it takes them as arguments or as chained calls. */
export function givenOptions({ call, driver, name, modifiers }: Query): [string, ts.Expression][] {
  const takesProjection = driver === 'mongoose' && name.startsWith('find');
  const [projection, options] = takesProjection
    ? call.arguments.slice(1)
    : [undefined, name === 'where' ? undefined : call.arguments[1]];
  const given: [string, ts.Expression][] = [];
  if (projection && !/^(null|undefined)$/.test(projection.getText())) given.push(['select', projection]);
  const object = options && unwrap(options);
  if (object && ts.isObjectLiteralExpression(object)) {
    for (const property of object.properties)
      given.push([nameText(property.name) ?? property.getText(), valueOfProperty(property) ?? object]);
  } else if (object) given.push([object.getText(), object]);
  for (const link of modifiers)
    given.push([link.name, link.call.arguments.length === 1 ? (link.call.arguments[0] ?? link.call) : link.call]);
  return given;
}

/** `'a -b'`, `['a', '-b']` and `{ a: 1, b: 0 }`, with `minus` for the second field. */
export function signedFields(value: Literal | undefined, minus: number): Record<string, number> | undefined {
  const words = typeof value === 'string' ? value.split(/\s+/).filter(Boolean) : value;
  if (Array.isArray(words)) {
    if (!words.every((word) => typeof word === 'string')) return undefined;
    return Object.fromEntries(words.map((word) => (word.startsWith('-') ? [word.slice(1), minus] : [word, 1])));
  }
  if (!isRecord(words)) return undefined;
  const signOf = (flag: Literal) =>
    /^(1|true|asc\w*)$/.test(String(flag)) ? 1 : /^(-1|0|false|desc\w*)$/.test(String(flag)) ? minus : NaN;
  const signs = Object.entries(words).map(([name, flag]) => [name, signOf(flag)] as const);
  return signs.some(([, sign]) => Number.isNaN(sign)) ? undefined : Object.fromEntries(signs);
}
