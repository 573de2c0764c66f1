import { InputError } from '../../../platform/input-error';
import { type Json, PLACEHOLDER, type RoundTripRecord, type ShapeRecord } from '../../../recording/records';
import { isObject } from '../../../recording/validate';

export type Fields = Record<string, unknown>;

/** How a round trip finds its documents, as the fields of a `find` in Extended JSON. */
export interface Query {
  find: { filter: Fields; sort?: Fields; projection?: unknown; limit?: unknown; hint?: unknown; collation?: unknown };
  notes: string[];
}

/** For a value that the recording left out. Which index serves a query depends on its fields, and seldom on their values. */
const STAND_INS: Record<string, Json> = {
  $in: [0, 1],
  $nin: [0, 1],
  $all: [0],
  $exists: true,
  $size: 0,
  $regex: '^a',
  $options: '',
};

/** Whatever the command was, only its filter and order are taken. So no write, `$out` or `$merge` can get through. */
export function queryOf({ command, collection, template }: ShapeRecord, { values = [] }: RoundTripRecord): Query {
  const notes: string[] = [];
  const left = [...values];
  const standIn = (value: Json | undefined, name: string): Json => {
    if (Array.isArray(value) && value.some((item) => item !== PLACEHOLDER))
      return value.filter((item) => item !== PLACEHOLDER);
    if (value !== undefined && value !== PLACEHOLDER) return value;
    return STAND_INS[name] ?? '';
  };
  const fill = (part: Json, name: string): Json => {
    if (part === PLACEHOLDER) return standIn(left.shift(), name);
    if (Array.isArray(part)) return part.map((item) => fill(item, name));
    if (!isObject(part)) return part;
    return Object.fromEntries(Object.entries(part).map(([key, inner]) => [key, fill(inner, key)]));
  };
  const fields = fieldsOf(fill(template, ''));
  const find = collection ? findOf(command, fields) : undefined;
  if (!find) throw new InputError(`A ${command} looks nothing up, so it has no plan to explain.`);
  if (command === 'aggregate') notes.push('This is the plan of the $match and $sort that open the pipeline.');
  if (/^(update|delete|findAndModify)$/.test(command))
    notes.push('This is the plan of its filter. Nothing was written.');
  return { find, notes };
}

function findOf(command: string, fields: Fields): Query['find'] | undefined {
  const { filter, query, sort, projection, limit, hint, collation, updates, deletes, pipeline } = fields;
  const options = { hint, collation, sort: sort ? fieldsOf(sort) : undefined };
  switch (command) {
    case 'find':
      return { ...options, filter: fieldsOf(filter), projection, limit };
    case 'count':
    case 'distinct':
    case 'findAndModify':
      return { ...options, filter: fieldsOf(query) };
    case 'update':
    case 'delete': {
      const statement = fieldsOf([updates ?? deletes].flat()[0]);
      return { filter: fieldsOf(statement.q), hint: statement.hint, collation: statement.collation };
    }
    case 'aggregate': {
      const stages = [pipeline].flat().map(fieldsOf);
      const end = stages.findIndex(({ $match, $sort }) => !$match && !$sort);
      const opening = end < 0 ? stages : stages.slice(0, end);
      const matches = opening.flatMap(({ $match }) => ($match ? [fieldsOf($match)] : []));
      const order = opening.findLast(({ $sort }) => $sort)?.$sort;
      const all = matches.length > 1 ? { $and: matches } : (matches[0] ?? {});
      return { ...options, filter: all, sort: order ? fieldsOf(order) : undefined };
    }
  }
}

export function fieldsOf(value: unknown): Fields {
  return isObject(value) ? value : {};
}
