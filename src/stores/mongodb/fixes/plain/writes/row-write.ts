import ts from 'typescript';
import { excerpt, propertyOf, stringOf, unwrap } from '../../../../../languages/javascript/parsing/nodes';
import { sourcesNaming } from '../../../../../languages/javascript/parsing/word-index';
import { modifierOf } from '../../../../../languages/javascript/queries/queries';
import type { Query } from '../../../../../languages/javascript/queries/store-syntax';
import type { Refusal } from '../../../../../refactor/fix';
import { isRefusal, refuse } from '../../../../../refactor/refactoring';
import { type FieldType, hasOption, isRequired, typeOfField, typeOfSchema } from '../../../source/field-types';
import { partsOfSchema } from '../../../source/schemas';
import { writePartsOf } from '../../../source/write-parts';
import type { Frame } from '../proofs/frame';
import { entriesOf, type Entry, filterOf, type Key, keyOf } from '../proofs/keys';
import { typeAt, whyNotOrdinaryQuery } from '../proofs/models';
import { fitOf, isConstant, isSteady, leavesOf, mayThrow, steadyReceiverOf, varies } from '../proofs/steady';
import { trace } from '../proofs/trace';
import { fits } from '../proofs/values';

/** A write of each turn, none of whose values can be rejected before it is sent. */
export interface RowWrite {
  query: Query;
  receiver: string;
  operation: 'insertOne' | 'updateOne' | 'updateMany' | 'deleteOne' | 'deleteMany';
  filter: Entry[];
  /** The document, or the update. */
  content?: ts.Expression;
  /** The fields that an update changes, each with its operator. */
  changes: (Entry & { operator: string })[];
  /** Set if one field of the filter is all that changes with the row. */
  key?: Key;
  session?: string;
  /** Numbers that Mongoose rejects if a row lacks what they are worked out from. */
  risks: ts.Expression[];
}

const OPERATIONS: Record<string, RowWrite['operation']> = {
  create: 'insertOne',
  insertOne: 'insertOne',
  updateOne: 'updateOne',
  findByIdAndUpdate: 'updateOne',
  findOneAndUpdate: 'updateOne',
  updateMany: 'updateMany',
  deleteOne: 'deleteOne',
  findByIdAndDelete: 'deleteOne',
  findOneAndDelete: 'deleteOne',
  deleteMany: 'deleteMany',
};
const BATCH_METHODS = {
  insert: ['insertMany'],
  update: ['updateOne', 'updateMany', 'bulkWrite'],
  delete: ['deleteMany', 'bulkWrite'],
};
const PLAIN_RULES = /^(type|ref|index|default|required|select|sparse|alias|description|comment)$/;
const PLAIN_NAME = /^(?!_id$)[A-Za-z_][\w$]*$/;

export function rowWriteOf(frame: Frame, query: Query): RowWrite | Refusal {
  const { name, call, modifiers } = query;
  const operation = OPERATIONS[name];
  const path = { query, calls: [] };
  const family = operation?.slice(0, 6) as keyof typeof BATCH_METHODS;
  const filter = family === 'insert' ? [] : filterOf(query);
  const [content, given, extra] =
    family === 'delete' ? [undefined, ...call.arguments.slice(1)] : call.arguments.slice(Number(family === 'update'));
  const options = given ? entriesOf(given) : [];
  const receiver = steadyReceiverOf(frame, path);
  const hasOthers =
    extra ||
    (name === 'create' && given) ||
    options?.some(({ field }) => !/^(session|new|returnDocument)$/.test(field)) ||
    modifiers.some((link) => !/^(session|lean)$/.test(link.name));
  if (
    !operation ||
    !filter ||
    !options ||
    !receiver ||
    hasOthers ||
    query.isOnDocument ||
    query.wrapper ||
    (family !== 'delete' && !content)
  )
    return refuse(
      'Only an insert, update or delete that is written out, with no option but a session, has a plain form for all rows.',
      call,
    );
  const session = options.find(({ field }) => field === 'session')?.value ?? modifierOf(query, 'session')?.arguments[0];
  if (session && (!isSteady(frame, path, session, true) || mayThrow(frame, session)))
    return refuse(`${excerpt(session)} is not shown to be the same in every turn.`, session);

  const changes = content ? changesOf(content, family === 'insert' || query.driver === 'mongoose') : [];
  if (!changes) return refuse('The fields that are written are not all named in place.', content);
  const refusal =
    whyNotOrdinaryQuery(frame.subject, query, BATCH_METHODS[family]) ??
    filter.map((entry) => whyFilterFails(frame, query, entry)).find(Boolean) ??
    changes.map((change) => whyValueFails(frame, query, change, family === 'insert')).find(Boolean) ??
    (family === 'delete' ? undefined : whyRejected(frame, query, changes, family === 'insert'));
  if (refusal) return refusal;

  const [changing, second] = filter.filter(({ value }) => varies(frame, path, value));
  const isKeyed = changing && !second && !(content && varies(frame, path, content));
  const key = isKeyed ? keyOf(frame, query, changing) : undefined;
  const risks =
    query.driver === 'native' ? [] : changes.flatMap(({ value }) => (trace(frame, value)?.mayBeNaN ? value : []));
  return {
    query,
    receiver,
    operation,
    filter,
    content,
    changes,
    key: key && !isRefusal(key) ? key : undefined,
    session: session?.getText(),
    risks,
  };
}

function changesOf(content: ts.Expression, takesBareFields: boolean): RowWrite['changes'] | undefined {
  const each = entriesOf(content)?.map((entry) => {
    const fields = entry.field.startsWith('$') ? entriesOf(entry.value) : takesBareFields ? [entry] : undefined;
    return fields?.length
      ? fields.map((field) => ({ ...field, operator: field === entry ? '$set' : entry.field }))
      : undefined;
  });
  const changes = each?.every((fields) => fields !== undefined) ? each.flat() : [];
  const isClear =
    changes.every(({ field }) => PLAIN_NAME.test(field)) &&
    new Set(changes.map(({ field }) => field)).size === changes.length;
  return isClear && changes.length > 0 ? changes : undefined;
}

function whyFilterFails(frame: Frame, query: Query, entry: Entry): Refusal | undefined {
  const { field, value } = entry;
  const type = query.driver === 'native' ? 'native' : typeAt(frame.subject, query.store, [field]);
  const isSure =
    !mayThrow(frame, value) &&
    (fitOf(frame, value, type) !== 'unsure' || (type === 'native' && !isRefusal(keyOf(frame, query, entry))));
  return isSure && !field.startsWith('$') ? undefined : mayBeRejected(value);
}

function whyValueFails(
  frame: Frame,
  query: Query,
  change: RowWrite['changes'][number],
  isInsert: boolean,
): Refusal | undefined {
  const { field, value, operator } = change;
  if (query.driver === 'native') {
    // Stored values and text can always be encoded. The server rejects other operators on a field of another type.
    const isSure =
      leavesOf(value).every((leaf) => isConstant(leaf) || (trace(frame, leaf) && !mayThrow(frame, leaf))) &&
      !/\\(0|x00|u0000)|['"]?\$\w+['"]?\s*:/.test(value.getText());
    return isSure && /^\$(set|unset)$/.test(operator) ? undefined : mayBeRejected(value);
  }
  const type = typeAt(frame.subject, query.store, [field]);
  const isValidated = isInsert || sourcesNaming(frame.subject.project, 'runValidators').length > 0;
  if (!type || hasOption(type, 'immutable') || (isValidated && hasRules(type, value))) return mayBeRejected(value);
  if (operator === '$unset')
    return isConstant(unwrap(value)) && !(isValidated && isRequired(type)) ? undefined : mayBeRejected(value);

  const isForLists = /^\$(push|addToSet|pull)$/.test(operator);
  const kind = isForLists ? (type.kind === 'list' ? type.item?.kind : undefined) : type.kind;
  const known = unwrap(value).getText() === 'null' && operator === '$set' ? 'null' : trace(frame, value);
  if (known === 'null') return isValidated && type.options.has('required') ? mayBeRejected(value) : undefined;
  const isOfKind = known && kind && !/^(list|object)$/.test(kind) && fits(known, kind) && !known.mayThrow;
  const takesMissing = operator === '$set' && !(isValidated && hasOption(type, 'required'));
  const isKnownOperator =
    operator === '$set' || isForLists || (/^\$(inc|min|max)$/.test(operator) && kind === 'Number');
  const isThere = takesMissing || !(known?.mayBeMissing || (kind === 'String' && known?.mayBeEmpty));
  return isOfKind && isKnownOperator && isThere && !(isInsert && known.mayBeNaN) ? undefined : mayBeRejected(value);
}

/** Whether a validator may reject a value of the field's type, or `value` if that is given. */
function hasRules(type: FieldType, value?: ts.Node): boolean {
  const isOwn = [...type.options].some(
    ([name, rule]) => !PLAIN_RULES.test(name) && !(name === 'enum' && type.kind === 'String' && isAmong(value, rule)),
  );
  return (
    isOwn ||
    (hasOption(type, 'required') && !isRequired(type)) ||
    (type.kind === 'list' && (!type.item || hasRules(type.item)))
  );
}

function isAmong(value: ts.Node | undefined, rule: ts.Node): boolean {
  const list = ts.isExpression(rule) ? unwrap(propertyOf(rule, 'values') ?? rule) : rule;
  return (
    value !== undefined &&
    ts.isStringLiteralLike(value) &&
    ts.isArrayLiteralExpression(list) &&
    list.elements.some((choice) => stringOf(choice) === value.text)
  );
}

function mayBeRejected(value: ts.Expression): Refusal {
  return refuse(`${excerpt(value)} may be rejected for some row, and would take the rows before it along.`, value);
}

/** By a unique index, by the fields that an insert leaves out, or for having nothing left to set. */
function whyRejected(frame: Frame, query: Query, changes: RowWrite['changes'], isInsert: boolean): Refusal | undefined {
  const { project } = frame.subject;
  const { schema, collection } = query.store;
  const duplicate = refuse(
    'A unique index may reject a row, and the error of a batch does not say which key it was.',
    query.call,
  );
  const names = (text: string) => isInsert || changes.some(({ field }) => new RegExp(`\\b${field}\\b`).test(text));
  const indexers = sourcesNaming(project, 'unique', /\b(create|ensure)Index/);
  if (indexers.some(({ text }) => (!collection || text.includes(collection) || schema) && names(text)))
    return duplicate;
  const type = schema && typeOfSchema(project, schema);
  if (query.driver === 'native' || type?.kind !== 'object' || !schema) return undefined;

  const fields = [...type.fields.keys()].map((name) => [name, typeOfField(project, type, name)] as const);
  const isUnique = fields.some(([name]) => /\bunique\b/.test(type.fields.get(name)?.getText() ?? '') && names(name));
  if (
    isUnique ||
    partsOfSchema(schema).indexes.some((keys) => /\bunique\b/.test(keys.parent.getText()) && names(keys.getText()))
  )
    return duplicate;
  if (!isInsert)
    return changes.some(({ value }) => !trace(frame, value)?.mayBeMissing)
      ? undefined
      : mayBeRejected((changes[0] as Entry).value);

  const isLeftOutSafely = ([name, field]: (typeof fields)[number]) => {
    const fallback = field?.options.get('default')?.getText();
    const isFixed =
      fallback === undefined || /^(Date\.now|true|false|null|\[\]|-?[\d.]+|'[^']*'|"[^"]*")$/.test(fallback);
    const isMet = field && (!hasOption(field, 'required') || /^(?!null|''|""|\[)./.test(fallback ?? ''));
    return (
      changes.some((change) => change.field === name) ||
      (field &&
        field.kind !== 'object' &&
        isFixed &&
        isMet &&
        !(fallback && hasRules(field, field.options.get('default'))) &&
        !(field.kind === 'list' && hasRules(field)) &&
        name !== '_id')
    );
  };
  const isOpen =
    writePartsOf(project, schema).opaque ?? partsOfSchema(schema).plugins[0] ?? partsOfSchema(schema).definitions[1];
  return isOpen || !fields.every(isLeftOutSafely)
    ? refuse('The schema may reject a new document for a field that the loop does not set.', schema)
    : undefined;
}
