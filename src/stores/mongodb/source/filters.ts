import ts from 'typescript';
import { propertyOf, stringOf, unwrap } from '../../../languages/javascript/parsing/nodes';
import { conditionsOfFilter } from '../../../languages/javascript/queries/filter-steps';
import { allModifiersOf } from '../../../languages/javascript/queries/queries';
import type { Condition, FindLiteral, Query, QueryParts } from '../../../languages/javascript/queries/store-syntax';

const OPERATOR_METHODS = /^(equals|in|nin|ne|gte?|lte?|all)$/;

export function partsOfQuery(query: Query, findLiteral: FindLiteral): QueryParts {
  const conditions: Condition[] = [];
  const others: ts.Expression[] = [query.receiver];
  const addFilter = (filter: ts.Expression) => conditions.push(...conditionsOfFilter(filter, findLiteral));

  let field: string | undefined;
  for (const { name, call } of [query, ...allModifiersOf(query)]) {
    const given = [...call.arguments];
    if (name === 'distinct') others.push(...given.splice(0, 1));
    const [first, ...rest] = given;
    const stages = name === 'aggregate' && first ? findLiteral(first) : undefined;
    const [firstStage, ...laterStages] = stages && ts.isArrayLiteralExpression(stages) ? stages.elements : [];
    const match = propertyOf(firstStage, '$match');
    const isFilter =
      /^(find|findOne|exists|count|countDocuments|distinct|where|(update|delete|replace)(One|Many)|findOneAnd\w+)$/.test(
        name,
      );
    // What `orFail` is given only makes the error.
    if (!first || name === 'orFail') continue;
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
