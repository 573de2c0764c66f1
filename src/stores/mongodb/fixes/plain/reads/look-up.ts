import ts from 'typescript';
import { hasComments } from '../../../../../languages/javascript/edit/style';
import { type Loop, loopsAround } from '../../../../../languages/javascript/loops/loops';
import { excerpt, unwrap, wrapped } from '../../../../../languages/javascript/parsing/nodes';
import { isTypeScript } from '../../../../../languages/javascript/parsing/project';
import type { CallPath } from '../../../../../languages/javascript/queries/call-path';
import { modifierOf } from '../../../../../languages/javascript/queries/queries';
import type { Query } from '../../../../../languages/javascript/queries/store-syntax';
import {
  awaitOf,
  fieldsRead,
  isTest,
  usesOfResult,
  variableOf,
} from '../../../../../languages/javascript/queries/usage';
import type { Refusal } from '../../../../../refactor/fix';
import { isRefusal, refuse, type Subject } from '../../../../../refactor/refactoring';
import { hasOption } from '../../../source/field-types';
import { modelsOf } from '../../../source/hooks';
import { type Frame, isGathered } from '../proofs/frame';
import { entriesOf, type Entry, filterOf, type Key, keyOf } from '../proofs/keys';
import { typeAt, whyNotOrdinaryQuery } from '../proofs/models';
import { projectionsOf, showsField } from '../proofs/projection';
import { fitOf, isSteady, mayThrow, varies } from '../proofs/steady';
import { whyNotShared } from '../proofs/unchanged';
import { isLean, pathInDocument } from '../proofs/values';
import { whyPopulateDiffers } from './populated';

/** A read in a loop that one query for all rows can answer. */
export interface LookUp {
  path: CallPath;
  /** A `test` only asks whether there is a match, and `exists` also uses its id. */
  form: 'one' | 'many' | 'count' | 'exists' | 'test';
  key: Key;
  filter: Entry[];
  /** What the answer takes the place of. */
  replaced: ts.Node;
  /** The projection lacks the key, and nobody can tell if it is added. */
  addsKey: boolean;
  /** A part that is the same in every turn may throw, or be rejected. */
  mayFail: boolean;
}

const FORMS: Record<string, LookUp['form']> = {
  findById: 'one',
  findOne: 'one',
  find: 'many',
  countDocuments: 'count',
  count: 'count',
  exists: 'exists',
};
const OPTIONS = {
  documents:
    /^(select|project|projection|lean|sort|session|populate|read|readPreference|readConcern|maxTimeMS|comment)$/,
  others: /^(session|lean)$/,
};
const BATCH_METHODS = { one: 'find', many: 'find', exists: 'find', test: 'distinct', count: 'aggregate' };

export function lookUpOf(frame: Frame, path: CallPath): LookUp | Refusal {
  const { query } = path;
  const replaced = replacedBy(query);
  const form = formOf(query);
  const filter = filterOf(query);
  if (!form || !filter || query.isOnDocument)
    return refuse(
      'Only a find, a count or a test for existence whose filter is written out can be made for all rows.',
      query.call,
    );
  if (!replaced) return refuse('The query is not simply awaited where it stands.', query.call);
  if (hasComments(replaced)) return refuse('The query has a comment inside, which would be lost.', query.call);
  const options = optionsOf(query);
  const odd = options?.find(
    ({ field }) => !(form === 'one' || form === 'many' ? OPTIONS.documents : OPTIONS.others).test(field),
  );
  if (!options || odd || query.modifiers.some(({ call }) => call.typeArguments))
    return refuse(
      `${odd ? `\`${odd.field}\`` : 'An option'} applies to each row by itself, and cannot be carried over to one query.`,
      odd?.value ?? query.call,
    );

  const [changing, second] = filter.filter(({ value }) => varies(frame, path, value));
  if (!changing || second)
    return refuse(
      'The queries have to differ in exactly one field for a list of keys to stand for them.',
      second?.value ?? query.call,
    );
  const key =
    whyNotOrdinaryQuery(frame.subject, query, [BATCH_METHODS[form]]) ??
    whyPopulateDiffers(frame.subject, query) ??
    keyOf(frame, query, changing);
  if (isRefusal(key)) return key;

  const conditions = filter.filter((entry) => entry !== changing);
  const steady = [...conditions, ...options].map(({ value }) => value);
  const unsteady = [...conditions, ...options].find(
    (entry) => !isSteady(frame, path, entry.value, options.includes(entry) && entry.field === 'session'),
  )?.value;
  if (unsteady)
    return refuse(`${excerpt(unsteady)} is not shown to be the same before the loop as in each turn.`, unsteady);
  const fit = conditions.map(({ field, value }) =>
    fitOf(frame, value, query.driver === 'native' ? 'native' : typeAt(frame.subject, query.store, field.split('.'))),
  );
  // A lean reference is whatever was stored, which may be the id as text.
  const isAsStored = key.value.origins.some((origin) => isLean(origin.query) && origin.part.at(-1) !== '_id');
  const isCast =
    query.driver === 'mongoose' &&
    (fit.some((one) => one !== 'exact') ||
      isAsStored ||
      key.value.route?.isText ||
      (key.value.kind === 'hex' && key.kind === 'String'));
  if (form === 'count' && isCast)
    return refuse('The counts would come from a pipeline, whose filter Mongoose does not cast.', query.call);

  const addsKey = (form === 'one' || form === 'many') && !showsField(query, key.field);
  const lookUp = {
    path,
    form,
    key,
    filter,
    replaced,
    addsKey,
    mayFail: fit.includes('unsure') || steady.some((value) => mayThrow(frame, value)),
  };
  return whyNotMatchedBack(frame, lookUp) ?? whyResultShows(frame, lookUp) ?? lookUp;
}

function formOf(query: Query): LookUp['form'] | undefined {
  const form = FORMS[query.name];
  const isOnlyTested = !variableOf(query)?.type && usesOfResult(query)?.every((use) => isTest(use) && isTruthOnly(use));
  // A transaction on a sharded collection does not allow `distinct`.
  return form === 'exists' && isOnlyTested && !modifierOf(query, 'session') ? 'test' : form;
}

function isTruthOnly({ parent }: ts.Node): boolean {
  return (
    !ts.isBinaryExpression(parent) ||
    (/^(&&|\|\|)$/.test(parent.operatorToken.getText()) && isTest(wrapped(parent)) && isTruthOnly(wrapped(parent)))
  );
}

/** The `await`, or a query that a callback hands to `Promise.all`. */
function replacedBy(query: Query): ts.Node | undefined {
  const run = query.run;
  if (query.driver === 'native' && query.name === 'find' && run === query.built) return undefined;
  const { parent } = wrapped(run);
  if (awaitOf(query)) return ts.isExpressionStatement(wrapped(parent).parent) ? undefined : parent;
  const { parent: holder } = outcomeOf(run);
  const owner = ts.isReturnStatement(holder) ? ts.findAncestor(holder, ts.isFunctionLike) : holder;
  const isAsync =
    ts.isFunctionLike(owner) && ts.getCombinedModifierFlags(owner as ts.Declaration) & ts.ModifierFlags.Async;
  return loopsAround(run).some((loop) => loop.body === owner && isGathered(loop) && !namesItsPromises(loop)) ||
    (isAsync && !ts.findAncestor(parent, (node) => (node === owner ? 'quit' : ts.isTryStatement(node))))
    ? run
    : undefined;
}

/** A type that is written out would no longer hold for a callback that gives the answer itself. */
function namesItsPromises({ node, body }: Loop): boolean {
  const { parent } = wrapped(node);
  const types = [
    ts.isFunctionLike(body) && body.type,
    ts.isVariableDeclaration(parent) && parent.type,
    ts.isCallExpression(node) && node.typeArguments,
  ];
  return types.some(Boolean);
}

/** The expression itself, or the `a ? b : c` of which it is a branch. */
function outcomeOf(node: ts.Expression): ts.Node {
  const outer = wrapped(node);
  const { parent } = outer;
  return ts.isConditionalExpression(parent) && parent.condition !== outer ? outcomeOf(parent) : outer;
}

/** The options by name, whether they are chained or passed. Undefined if some are not written out. */
function optionsOf({ call, driver, name, modifiers }: Query): Entry[] | undefined {
  const takesProjection = driver === 'mongoose' && name.startsWith('find');
  const [projection, given, extra] = takesProjection
    ? call.arguments.slice(1)
    : [undefined, ...call.arguments.slice(1)];
  const passed = given ? entriesOf(given) : [];
  const entry = (field: string, value: ts.Expression): Entry => ({ field, value, text: '' });
  const chained = modifiers.flatMap((link) =>
    (link.call.arguments.length > 0 ? link.call.arguments : [undefined]).map((value) => [link, value] as const),
  );
  const bare = chained.find(([link, value]) => (link.name === 'lean') !== (value === undefined));
  if (
    !passed ||
    extra ||
    (given && driver === 'mongoose' && !takesProjection) ||
    passed.some(({ field }) => field === 'populate')
  )
    return undefined;
  if (bare) return [entry(bare[0].name === 'lean' ? 'lean(…)' : bare[0].name, bare[0].call)];
  return [
    ...(projection ? [entry('select', projection)] : []),
    ...passed,
    ...chained.flatMap(([link, value]) => (value ? entry(link.name, value) : [])),
  ];
}

/** Each document of the batch has to be given to the rows that asked for it, and not many more may be fetched. */
function whyNotMatchedBack(
  { subject }: Frame,
  { path: { query }, form, key, filter, addsKey }: LookUp,
): Refusal | undefined {
  const { field, value, expression } = key;
  if (value.mayBeMissing && (field !== '_id' || key.kind !== 'ObjectId'))
    return refuse(
      `${excerpt(expression)} may be missing, and then matches every document that lacks \`${field}\`.`,
      expression,
    );
  if (value.kind === 'hex' && key.kind === 'String' && isTypeScript(query.call.getSourceFile().fileName))
    return refuse(`${excerpt(expression)} is an id that \`${field}\` holds as text.`, expression);
  const isPopulated = query.modifiers.some(
    ({ name, call }) => name === 'populate' && new RegExp(`\\b${field}\\b`).test(call.arguments[0]?.getText() ?? ''),
  );
  if (isPopulated || (addsKey && !canAddKey(query, field, form === 'many')))
    return refuse(
      `The documents lack \`${field}\` as it is stored, by which a batch would be matched back to the rows.`,
      query.call,
    );

  if (query.driver === 'native' && field !== '_id' && !holdsOneId(subject, query, field))
    return refuse(
      `No schema shows that \`${field}\` holds one id and not a list, by which a batch would be matched back to the rows.`,
      query.call,
    );

  const typeOf = (name: string) => typeAt(subject, query.store, [name]);
  const isUnique = (name: string, type = typeOf(name)) =>
    name === '_id' || (type !== undefined && hasOption(type, 'unique'));
  const isPair = filter.some(
    (other) =>
      other.field !== field &&
      typeOf(other.field)?.kind === 'ObjectId' &&
      !ts.isObjectLiteralExpression(unwrap(other.value)),
  );
  return (form === 'one' || form === 'exists') && !isUnique(field) && !isPair
    ? refuse(
        `Only the first match of each key is wanted, and \`${field}\` is not unique, so one query could fetch far more.`,
        query.call,
      )
    : undefined;
}

/** By the schemas of the models that share the driver's collection. */
function holdsOneId(subject: Subject, { store: { collection } }: Query, field: string): boolean {
  const models = modelsOf(subject.project).filter((model) => collection && model.collection === collection);
  return models.length > 0 && models.every((model) => typeAt(subject, model, [field])?.kind === 'ObjectId');
}

/** To a list of fields in one string, where the code reads only other fields of the result. */
function canAddKey(query: Query, field: string, isList: boolean): boolean {
  const [projection, second] = projectionsOf(query);
  const uses = usesOfResult(query);
  const usage = uses && fieldsRead(uses, isList);
  const words = projection && !second && ts.isStringLiteralLike(projection) ? projection.text.split(/\s+/) : [];
  return (
    words.length > 0 &&
    words.every((word) => /^\w+$/.test(word)) &&
    usage !== undefined &&
    [...usage.fields.keys()].every((name) => words.includes(name) || name === '_id') &&
    !usage.fields.has(field)
  );
}

function whyResultShows(frame: Frame, { path, form, key, replaced }: LookUp): Refusal | undefined {
  const { query } = path;
  const isPopulated = modifierOf(query, 'populate') !== undefined;
  const { route, origins } = key.value;
  const isRowId =
    route?.source === 'rows' &&
    route.steps.length === 1 &&
    origins.every((origin) => origin.query.name === 'find' && pathInDocument(origin).join() === '_id');
  const isAskedOnce =
    isRowId && !frame.list.item && path.calls.length === 0 && loopsAround(query.call)[0]?.node === frame.loop.node;
  if (form === 'count' || form === 'test' || (isAskedOnce && !isPopulated && key.field !== '_id')) return undefined;
  return whyNotShared(frame.subject, { start: replaced, store: query.store, isList: form === 'many', isPopulated });
}
