import { InputError } from '../../../platform/input-error';
import { type Json, PLACEHOLDER, type RoundTripRecord, type ShapeRecord } from '../../../recording/records';
import { isObject } from '../../../recording/validate';

export type Fields = Record<string, unknown>;

/** What to ask the planner about a round trip, in Extended JSON. */
export interface Query {
  /** The command as it was sent, if that is a read. */
  sent?: Fields;
  /** How it finds its first documents, as the fields of a `find`. */
  find: { filter: Fields; sort?: Fields; projection?: unknown; limit?: unknown; hint?: unknown; collation?: unknown };
  notes: string[];
}

const READ_FIELDS = 'filter query key sort projection skip limit hint collation'.split(' ');

/** For a value that the recording left out. Which index serves a query depends on its fields, and seldom on their values. */
const STAND_INS: Record<string, Json> = {
  $in: [0, 1],
  $nin: [0, 1],
  $all: [0],
  $exists: true,
  $size: 0,
  $skip: 0,
  skip: 0,
  $regex: '^a',
  $options: '',
};

/** Of a write only the filter is taken, and a pipeline loses its `$out` or `$merge`. So nothing that writes is ever sent. */
export function queryOf({ command, collection, template }: ShapeRecord, { values = [] }: RoundTripRecord): Query {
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
  if (/^(update|delete|findAndModify)$/.test(command))
    return { find, notes: ['This is the plan of its filter. Nothing was written.'] };
  const options = Object.fromEntries(Object.entries(fields).filter(([name]) => READ_FIELDS.includes(name)));
  if (command !== 'aggregate') return { find, sent: { [command]: collection, ...options }, notes: [] };
  const stages = [fields.pipeline ?? []].flat().map(fieldsOf);
  const pipeline = stages.filter((stage) => !('$out' in stage || '$merge' in stage)).map(withoutUnknownKey);
  const notes =
    pipeline.length < stages.length ? ['The stage that stores its output is left out. Nothing was written.'] : [];
  return { find, sent: { aggregate: collection, ...options, pipeline, cursor: {} }, notes };
}

/** A recording hides whatever is called `key`. Without it, the server takes the one geospatial index that there is. */
function withoutUnknownKey(stage: Fields): Fields {
  const { key, ...rest } = fieldsOf(stage.$geoNear);
  return key === '' ? { $geoNear: rest } : stage;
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
