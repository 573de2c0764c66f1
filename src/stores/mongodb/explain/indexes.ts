import { type Fields, fieldsOf, type Query } from './query';

export type IndexKeys = Record<string, unknown>;

const RANGE = /^\$(gte?|lte?|regex|regularExpression|exists)$/;
/** These match most of a collection, or need another kind of index. */
const UNSERVED = /^\$(ne|nin|not|size|mod|type|near.*|geo.*|bits.*)$/;

/** The indexes that would serve a query, one for each branch of an `$or`: equal fields first, then the order, then ranges. */
export function indexesFor({ filter, sort = {} }: Query['find']): IndexKeys[] {
  const order = Object.entries(sort).filter(([field, way]) => typeof way === 'number' && field !== '$natural');
  const indexes = branchesOf(filter).map((conditions): IndexKeys => {
    const uses = (operators: RegExp, condition: unknown): boolean =>
      Object.keys(fieldsOf(condition)).some((name) => operators.test(name));
    const served = conditions.filter(([, condition]) => uses(RANGE, condition) || !uses(UNSERVED, condition));
    const ascending = (isRange: boolean): [string, unknown][] =>
      served.filter(([, condition]) => uses(RANGE, condition) === isRange).map(([field]) => [field, 1]);
    const keys = [...ascending(false), ...order, ...ascending(true)];
    return Object.fromEntries(keys.filter(([field], at) => keys.findIndex(([first]) => first === field) === at));
  });
  // One branch that no index serves makes the database read everything anyway.
  if (indexes.some((keys) => Object.keys(keys).length === 0)) return [];
  return [...new Map(indexes.map((keys) => [JSON.stringify(keys), keys])).values()];
}

function branchesOf(filter: Fields): [string, unknown][][] {
  const own = conditionsOf(filter);
  return own.length === 0 && Array.isArray(filter.$or) ? filter.$or.map(fieldsOf).flatMap(branchesOf) : [own];
}

function conditionsOf(filter: Fields, prefix = ''): [string, unknown][] {
  return Object.entries(filter).flatMap(([name, condition]): [string, unknown][] => {
    if (name === '$and') return [condition].flat().flatMap((part) => conditionsOf(fieldsOf(part), prefix));
    if (name.startsWith('$')) return [];
    const inner = conditionsOf(fieldsOf(fieldsOf(condition).$elemMatch), `${prefix}${name}.`);
    return inner.length > 0 ? inner : [[prefix + name, condition]];
  });
}
