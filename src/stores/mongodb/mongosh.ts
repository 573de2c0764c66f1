import { isDescribed } from '../../analysis/evidence/templates';
import { type Json, PLACEHOLDER, type RoundTripRecord, type ShapeRecord } from '../../recording/records';
import { isObject } from '../../recording/validate';
import type { Shell } from '../../report/view/shell';

/** Not defined in the shell, so a query that lacks a value fails there instead of running with a wrong one. */
const NOT_RECORDED = 'NOT_RECORDED';
const KEPT = { items: 10, characters: 200 };
const CURSOR_METHODS = ['sort', 'collation', 'hint', 'skip', 'limit'];

export const mongosh: Shell = {
  system: 'mongodb',
  name: 'mongosh',
  takes: (shape) => isDescribed(shape) || !/^(find|aggregate)$/.test(shape.command),
  queryText: mongoshQuery,
  spanText: ({ command, collection, template }) =>
    JSON.stringify({ [command]: collection || 1, ...(isObject(template) ? template : {}) }),
};

/** A round trip as a query to paste into `mongosh`. */
export function mongoshQuery(shape: ShapeRecord, roundTrip: RoundTripRecord): string {
  const values = [...(roundTrip.values ?? [])];
  const fill = (): string => recorded(values.shift(), roundTrip.listLength);
  const fields = new Map(entriesOf(shape.template).map(([name, value]) => [name, print(value, fill)]));
  const collection =
    /^[a-z]\w*s$/.test(shape.collection) && shape.collection !== 'stats'
      ? `db.${shape.collection}`
      : `db.getCollection(${quote(shape.collection)})`;
  const call = (method: string, ...parts: (string | undefined)[]): string =>
    `.${method}(${parts.filter(Boolean).join(', ')})`;
  const only = (...known: string[]): boolean => [...fields.keys()].every((name) => known.includes(name));

  if (shape.command === 'find' && only('filter', 'projection', ...CURSOR_METHODS)) {
    const modifiers = CURSOR_METHODS.filter((name) => fields.has(name)).map((name) => call(name, fields.get(name)));
    return collection + call('find', fields.get('filter') ?? '{}', fields.get('projection')) + modifiers.join('');
  }
  if (shape.command === 'aggregate' && shape.collection && only('pipeline')) {
    return collection + call('aggregate', fields.get('pipeline') ?? '[]');
  }
  const target = shape.command === 'getMore' ? NOT_RECORDED : shape.collection ? quote(shape.collection) : '1';
  if (shape.command === 'aggregate') fields.set('cursor', '{}');
  return `db${call('runCommand', printObject([[shape.command, target], ...fields]))}`;
}

/** A recording keeps only the start of a long list or text. */
function recorded(value: Json | undefined, listLength = 0): string {
  if (value === undefined || (typeof value === 'string' && value.length > KEPT.characters && value.endsWith('…'))) {
    return NOT_RECORDED;
  }
  const text = print(value, () => NOT_RECORDED);
  const isCut = Array.isArray(value) && value.length === KEPT.items && listLength > KEPT.items;
  return isCut ? `${text.slice(0, -1)} /* and more, of up to ${listLength} */]` : text;
}

const CONSTRUCTORS = new Map([
  ['$oid', 'ObjectId'],
  ['$date', 'ISODate'],
  ['$uuid', 'UUID'],
  ['$numberLong', 'Long'],
  ['$numberDecimal', 'Decimal128'],
]);
const OTHER_TYPES = /^\$(date|binary|regularExpression|timestamp|numberDouble|numberInt|minKey|maxKey)$/;

function print(value: Json, fill: () => string): string {
  if (value === PLACEHOLDER) return fill();
  if (typeof value === 'string') return quote(value);
  if (value === null || typeof value !== 'object') return String(value);
  if (Array.isArray(value)) return `[${value.map((item) => print(item, fill)).join(', ')}]`;

  const entries = Object.entries(value);
  const [name = '', inner] = entries.length === 1 ? entries[0]! : [];
  if (CONSTRUCTORS.has(name) && typeof inner === 'string') return `${CONSTRUCTORS.get(name)}(${quote(inner)})`;
  const object = printObject(entries.map(([key, item]) => [key, print(item, fill)]));
  return OTHER_TYPES.test(name) ? `EJSON.deserialize(${object})` : object;
}

function printObject(entries: [string, string][]): string {
  const fields = entries.map(([key, text]) => `${/^[A-Za-z_$][\w$]*$/.test(key) ? key : quote(key)}: ${text}`);
  return fields.length > 0 ? `{ ${fields.join(', ')} }` : '{}';
}

function entriesOf(value: Json): [string, Json][] {
  return value && typeof value === 'object' ? Object.entries(value) : [];
}

function quote(text: string): string {
  return JSON.stringify(text);
}
