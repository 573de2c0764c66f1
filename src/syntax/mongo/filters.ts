import ts from 'typescript';
import { nameText, propertyOf, stringOf, unwrap, valueOfProperty } from '../nodes';
import type { Query } from './queries';

/** One condition of a filter. Without a field, `value` is a whole filter: a spread, or one that is not written out. */
export interface Condition {
  field?: string;
  value: ts.Expression;
  /** `$in` for `.where('a').in(list)`. */
  operator?: string;
}

/** Finds the object or list that an expression stands for, through variables and parameters. */
export type FindLiteral = (node: ts.Expression) => ts.Expression;

const OPERATOR_METHODS = /^(equals|in|nin|ne|gte?|lte?|all)$/;

/** A query's conditions, and its other inputs: the collection, projection, sort and options. */
export function partsOfQuery(
  query: Query,
  findLiteral: FindLiteral,
): { conditions: Condition[]; others: ts.Expression[] } {
  const conditions: Condition[] = [];
  const others: ts.Expression[] = [query.receiver];
  const addFilter = (filter: ts.Expression) => conditions.push(...conditionsOfFilter(filter, findLiteral));

  let field: string | undefined;
  for (const { name, call } of [query, ...query.modifiers]) {
    const [first, ...rest] = call.arguments;
    const stages = name === 'aggregate' && first ? findLiteral(first) : undefined;
    const [firstStage, ...laterStages] = stages && ts.isArrayLiteralExpression(stages) ? stages.elements : [];
    const match = propertyOf(firstStage, '$match');
    const isFilter =
      /^(find|findOne|exists|count|countDocuments|where|(update|delete|replace)(One|Many)|findOneAnd\w+)$/.test(name);
    if (!first) continue;
    if (name === 'where' && stringOf(first) !== undefined) {
      field = stringOf(first);
      if (rest[0]) conditions.push({ field, value: rest[0] });
      continue;
    }
    if (match) addFilter(match);
    else if (name.startsWith('findById')) conditions.push({ field: '_id', value: first });
    else if (isFilter) addFilter(first);
    else if (field && OPERATOR_METHODS.test(name) && rest.length === 0) {
      conditions.push({ field, value: first, operator: name === 'equals' ? undefined : `$${name}` });
    } else others.push(first);
    others.push(...laterStages, ...rest);
  }
  return { conditions, others };
}

export function conditionsOfFilter(filter: ts.Expression, findLiteral: FindLiteral): Condition[] {
  const literal = findLiteral(filter);
  if (!ts.isObjectLiteralExpression(literal)) return [{ value: filter }];
  const conditions: Condition[] = [];
  for (const property of literal.properties) {
    const [field, value] = [nameText(property.name), valueOfProperty(property)];
    if (ts.isSpreadAssignment(property)) conditions.push(...conditionsOfFilter(property.expression, findLiteral));
    else if (field !== undefined && value) conditions.push({ field, value });
    else return [...conditions, { value: literal }];
  }
  return conditions;
}

/** Whether a value is a key, and not an object of operators. */
export function isEquality({ value, operator }: Condition): boolean {
  return operator === undefined && !ts.isObjectLiteralExpression(unwrap(value));
}

export function isKeyList({ value, operator }: Condition): boolean {
  const literal = unwrap(value);
  return (
    operator === '$in' ||
    (ts.isObjectLiteralExpression(literal) && literal.properties.length === 1 && !!propertyOf(literal, '$in'))
  );
}
