import ts from 'typescript';
import { ANY } from '../../../../../languages/javascript/effects/flow';
import { propertyOf } from '../../../../../languages/javascript/parsing/nodes';
import { modifierOf } from '../../../../../languages/javascript/queries/queries';
import type { Query } from '../../../../../languages/javascript/queries/store-syntax';
import type { Subject } from '../../../../../refactor/refactoring';
import { hasOption, isRequired, type ScalarKind } from '../../../source/field-types';
import { typeAt } from './models';
import { populatedBy, showsField } from './projection';

/** What the source and the schemas prove about the value of an expression. */
export interface Value {
  /** `hex` is an ObjectId as text. `stored` is whatever the driver has read. */
  kind: ScalarKind | 'hex' | 'object' | 'list' | 'stored';
  mayBeMissing: boolean;
  /** Working it out reads a property of something that may be missing. */
  mayThrow?: boolean;
  /** Arithmetic on a number that may be missing. */
  mayBeNaN?: boolean;
  mayBeEmpty?: boolean;
  /** Where it is in the replies that it may come from. */
  origins: Origin[];
  /** For a list that was made by `map`. */
  item?: Value;
  /** Absent if it is the same in every turn. */
  route?: Route;
}

export interface Origin {
  query: Query;
  part: string[];
}

/** How to get a value for all turns at once: from each row, or from each document of an earlier look-up. */
export interface Route {
  source: 'rows' | Query;
  /** The row itself is an id as text, or may be missing. */
  isText?: boolean;
  mayBeMissing?: boolean;
  steps: { name: string; mayBeMissing: boolean }[];
}

const KEEPS_VALUES =
  /^(select|lean|sort|limit|skip|populate|session|hint|read|maxTimeMS|comment|orFail|collation|where|equals|in|nin|ne|gte?|lte?|or|and|batchSize|allowDiskUse|project)$/;

/** The result of a query that gives stored documents as they are. */
export function resultOf(query: Query): Value | undefined {
  const isPlain = query.modifiers.every(
    ({ name, call }) => KEEPS_VALUES.test(name) && (name !== 'lean' || call.arguments.length === 0),
  );
  if (!/^find(One|ById)?$/.test(query.name) || !isPlain) return undefined;
  const isList = query.name === 'find';
  const mayBeMissing = !isList && !modifierOf(query, 'orFail');
  return { kind: isList ? 'list' : 'object', mayBeMissing, origins: [{ query, part: [] }] };
}

export function isLean(query: Query): boolean {
  return modifierOf(query, 'lean') !== undefined || propertyOf(query.call.arguments[2], 'lean') !== undefined;
}

/** A field of an object, or with `ANY` an item of a list. */
export function memberOf(subject: Subject, owner: Value, name: string): Value | undefined {
  const mayThrow = owner.mayThrow || owner.mayBeMissing;
  if (name === ANY && owner.item) return owner.item;
  if (owner.kind === 'list' && name === 'length') return { kind: 'Number', mayBeMissing: false, mayThrow, origins: [] };
  if (name === 'id' && owner.kind === 'object' && owner.origins.every((origin) => hasIdAsText(subject, origin))) {
    const id = memberOf(subject, owner, '_id');
    return id?.kind === 'ObjectId' ? { ...id, kind: 'hex' } : undefined;
  }
  const origins = owner.origins.map(({ query, part }) => ({ query, part: [...part, name] }));
  const [first, ...others] = origins.map((origin) => storedAt(subject, origin));
  if (!first || !/^(object|list|stored)$/.test(owner.kind) || others.some((other) => other?.kind !== first.kind))
    return undefined;
  const mayBeMissing = [first, ...others].some((one) => one?.mayBeMissing);
  const route = owner.route && { ...owner.route, steps: [...owner.route.steps, { name, mayBeMissing }] };
  return { kind: first.kind, mayBeMissing, mayThrow, mayBeEmpty: mayBeMissing, origins, route };
}

/** The steps from a document, without the one from a reply's list to that document. */
export function pathInDocument({ query, part }: Origin): string[] {
  return query.name === 'find' ? part.slice(1) : part;
}

function storedAt(subject: Subject, origin: Origin): Pick<Value, 'kind' | 'mayBeMissing'> | undefined {
  const { query } = origin;
  const path = pathInDocument(origin);
  const [top] = path;
  if (top === undefined) return origin.part[0] === ANY ? { kind: 'object', mayBeMissing: false } : undefined;
  const isShown = showsField(query, top);
  if (query.driver === 'native') return { kind: 'stored', mayBeMissing: !isShown || path.join() !== '_id' };

  const dotted = `${path.filter((step) => step !== ANY).join('.')}.`;
  const isPopulated = populatedBy(query)?.some((populated) => dotted.startsWith(`${populated}.`)) ?? true;
  const type = typeAt(subject, query.store, path);
  if (!type || isPopulated) return undefined;
  const isFilledIn = !isLean(query) && type.kind === 'list' && !type.options.has('default');
  const isAlwaysThere = path.at(-1) === '_id' || (path.at(-1) === ANY && type.kind === 'object');
  const isHidden = !isShown || (type.options.has('select') && !hasOption(type, 'select'));
  return { kind: type.kind, mayBeMissing: isHidden || !(isAlwaysThere || isFilledIn || isRequired(type)) };
}

/** Mongoose's own `id`, which a lean document lacks and a schema may replace. */
function hasIdAsText(subject: Subject, origin: Origin): boolean {
  const { query } = origin;
  const type =
    query.driver === 'mongoose' && !isLean(query) ? typeAt(subject, query.store, pathInDocument(origin)) : undefined;
  const isReplaced = /\.virtual\(\s*['"`]id['"`]/.test(query.store.schema?.getSourceFile().text ?? '');
  return type?.kind === 'object' && !type.fields.has('id') && !type.options.has('id') && !isReplaced;
}

export function literalValue(node: ts.Expression): Value | undefined {
  const known = (kind: Value['kind'], mayBeEmpty = false): Value => ({
    kind,
    mayBeMissing: false,
    mayBeEmpty,
    origins: [],
  });
  if (ts.isStringLiteralLike(node)) return known('String', node.text === '');
  if (/^-?\d[\d_.]*$/.test(node.getText())) return known('Number');
  return /^(true|false)$/.test(node.getText()) ? known('Boolean') : undefined;
}

/** Whether Mongoose takes the value for a field of this kind as it is, or as the id that it spells. */
export function fits({ kind }: Value, field: string): boolean {
  return kind === field || (kind === 'hex' && /^(ObjectId|String)$/.test(field));
}
