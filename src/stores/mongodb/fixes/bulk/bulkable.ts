import ts from 'typescript';
import { loopsAround, ownerOf } from '../../../../languages/javascript/loops/loops';
import { manifestsAbove } from '../../../../languages/javascript/names/modules';
import {
  constantValueOf,
  type Declaration,
  declarationOf,
  referencesTo,
} from '../../../../languages/javascript/names/scope';
import {
  asMethodCall,
  excerpt,
  nameText,
  propertyOf,
  unwrap,
  wrapped,
} from '../../../../languages/javascript/parsing/nodes';
import type { Project } from '../../../../languages/javascript/parsing/project';
import { sourcesNaming } from '../../../../languages/javascript/parsing/word-index';
import type { CallPath } from '../../../../languages/javascript/queries/call-path';
import { queriesIn } from '../../../../languages/javascript/queries/queries';
import type { Query } from '../../../../languages/javascript/queries/store-syntax';
import { awaitOf } from '../../../../languages/javascript/queries/usage';
import type { Refusal } from '../../../../refactor/fix';
import { refuse, type Subject } from '../../../../refactor/refactoring';
import { hookedSchemaOf } from '../../source/hooks';
import { type Hook, runsFor } from '../../source/schemas';
import { writePartsOf } from '../../source/write-parts';
import { isRecordedWithoutHooks } from '../batching/recorded-models';
import { isSelfContained } from './harmless-hooks';

const QUERY_WRITES = /^(update(One|Many)|replaceOne|delete(One|Many)|find(One|ById)And(Update|Delete))$/;

/** Why a write cannot be part of a bulk write, whatever loop it is in. `fetched` holds a document of its own turn. */
export function whyNotInBulk(subject: Subject, { query, calls }: CallPath, fetched?: Declaration): Refusal | undefined {
  const { project } = subject;
  const { name, call, driver } = query;
  const text = query.built.getText();
  const takesLoan = /^lentWrites\d*\(/.test(query.wrapper?.arguments[0]?.getText() ?? '');
  if (query.wrapper && !(takesLoan && calls.length > 0 && !calls.some((one) => one.getText().startsWith('withWrites'))))
    return refuse(
      'This write is handed to a bulk write already, but its options, values, hooks or write concern make it go by itself.',
      call,
    );
  if (name === 'save' && !isNewDocument(query) && !savedRowOf(project, query) && !isOn(query, fetched)) {
    return refuse(
      '`save` checks that its document still exists, which only holds for sure for rows that the same function has just fetched. Use `updateOne` with the changed fields, and the fix can be made.',
      call,
    );
  }
  const schema = hookedSchemaOf(project, query.store);
  if (name === 'save' && schema?.getSourceFile().text.includes('optimisticConcurrency')) {
    return refuse(
      "With `optimisticConcurrency`, each save checks its document's version, which a bulk write cannot do per row.",
      call,
    );
  }
  const isInsert =
    driver === 'native'
      ? name === 'insertOne'
      : name === 'save' || (name === 'create' && (isOneObject(call) || isListOfOne(call)));
  const isOfDocument = name === 'updateOne' || (name === 'deleteOne' && query.modifiers.length === 0 && !query.ending);
  if (!isInsert && !(query.isOnDocument ? isOfDocument : QUERY_WRITES.test(name))) {
    return refuse(
      `${excerpt(call)} has no form that a bulk write could take as it is. Collect the documents, and write them with one call.`,
      call,
    );
  }
  if (isInsert && driver === 'native' && needsIdFromOldDriver(project, call)) {
    return refuse(
      'Before version 6.11 the driver gives an object its id only as it sends it. Set `_id` yourself, or collect the documents for `insertMany`.',
      call,
    );
  }
  const options = name === 'insertOne' && call.arguments[1] && unwrap(call.arguments[1]);
  const isForBulk = ({ name: option }: ts.ObjectLiteralElementLike) =>
    !option || /^(session|writeConcern)$/.test(option.getText());
  const option =
    options && ts.isObjectLiteralExpression(options) ? options.properties.find((one) => !isForBulk(one)) : undefined;
  if (option)
    return refuse(
      `A bulk write cannot give ${excerpt(option)} to each insert. Collect the documents for \`insertMany\`.`,
      option,
    );
  if (name.startsWith('find') && /\bsort\b/.test(text))
    return refuse('The sort picks which document is written, and a bulk write has none.', call);
  const mayClash = /\bsession\b/.test(text) && (isInsert || /\bupsert\b/.test(text));
  const [reader] = mayClash ? ['keyValue', 'keyPattern'].flatMap((word) => sourcesNaming(project, word)) : [];
  if (reader) {
    return refuse(
      `In a transaction, a duplicate key in a bulk write does not say which key it was, and ${reader.fileName.split('/').at(-1)} asks for that. Use \`insertMany\` if it does not matter here.`,
      call,
    );
  }
  const isValidated = /^(create|save)$/.test(name) || /runValidators/.test(text);
  if (driver === 'native' || (!schema && !isValidated && isRecordedWithoutHooks(subject, query.store, query)))
    return undefined;
  return whySchemaForbids(project, query, (hook) => isSelfContained(project, hook));
}

function isOn({ receiver }: Query, variable: Declaration | undefined): boolean {
  return variable !== undefined && ts.isIdentifier(receiver) && declarationOf(receiver) === variable;
}

export function whySchemaForbids(
  project: Project,
  { store, name, call, receiver }: Query,
  isHarmless?: (hook: Hook) => boolean,
): Refusal | undefined {
  const schema = hookedSchemaOf(project, store);
  if (!schema)
    return refuse(
      `The schema of ${excerpt(receiver)} cannot be read from here, so it may have hooks that need each write by itself.`,
      call,
    );
  const { hooks, definitions, opaque } = writePartsOf(project, schema);
  const hook = hooks.find((candidate) => runsFor(candidate, name) && !isHarmless?.(candidate));
  if (hook)
    return refuse(
      `The schema has a hook, ${excerpt(hook.call)}, which must run with each write made in its turn. Keep the single writes.`,
      hook.call,
    );
  if (opaque)
    return refuse(
      `The schema uses the plugin ${excerpt(opaque)}, which may have hooks that need each write by itself.`,
      opaque,
    );
  const waiting = definitions.find((node) => /\basync\b|\bPromise\b|\bvalidate\b|unique:\s*\[/.test(node.getText()));
  const validates = /^(create|save)$/.test(name) || /runValidators/.test(call.getText());
  return waiting && validates
    ? refuse(
        'The schema has a validator of its own, which may look at what earlier turns wrote. Keep the single writes.',
        waiting,
      )
    : undefined;
}

function needsIdFromOldDriver(project: Project, call: ts.CallExpression): boolean {
  const ranges = manifestsAbove(project, call.getSourceFile().fileName).map(({ dependencies }) => dependencies.mongodb);
  const [document = call] = call.arguments;
  return /^[~^=]?[1-5]\b/.test(ranges.find(Boolean) ?? '') && !propertyOf(constantValueOf(document) ?? document, '_id');
}

export function isNewDocument({ receiver }: Query): boolean {
  const node = unwrap(receiver);
  const declaration = ts.isIdentifier(node) ? declarationOf(node) : undefined;
  const isMadeHere = !declaration || ts.findAncestor(declaration, ts.isBlock) === ts.findAncestor(node, ts.isBlock);
  const saves = declaration
    ? referencesTo(declaration).filter((use) => asMethodCall(use.parent.parent)?.name === 'save')
    : [];
  return isMadeHere && saves.length <= 1 && ts.isNewExpression(unwrap(constantValueOf(node) ?? node));
}

/** The variable of `for (const user of users) await user.save()`, if the function has fetched `users` and keeps them to itself. */
export function savedRowOf(project: Project, { receiver, call, name }: Query): Declaration | undefined {
  const [loop] = loopsAround(call);
  const variable = ts.isIdentifier(receiver) ? declarationOf(receiver) : undefined;
  if (name !== 'save' || !loop?.rows || !variable || variable !== loop.row) return undefined;
  const list = ts.isIdentifier(loop.rows) ? declarationOf(loop.rows) : undefined;
  const fetched = unwrap(constantValueOf(loop.rows) ?? loop.rows);
  const finds = queriesIn(project, ownerOf(loop.node)).filter(
    (query) => query.call !== call && query.call.pos >= fetched.pos && query.call.pos < loop.body.pos,
  );
  const isHandedOnEarlier =
    list && referencesTo(list).some((use) => use.end <= loop.node.pos && !ts.isPropertyAccessExpression(use.parent));
  const isFresh =
    finds[0]?.name === 'find' &&
    awaitOf(finds[0]) === wrapped(fetched) &&
    finds.every(({ access }) => access === 'read');
  return isFresh && !isHandedOnEarlier ? variable : undefined;
}

/** Unless the source shows a list. The helper hands any that it meets to `create` itself. */
function isOneObject({ arguments: [first, second] }: ts.CallExpression): boolean {
  const value = first && unwrap(constantValueOf(first) ?? first);
  const isList =
    value && (ts.isArrayLiteralExpression(value) || ts.isSpreadElement(value) || asMethodCall(value)?.name === 'map');
  return !!value && !second && !isList;
}

/** `create([{ … }], { session })`. */
export function isListOfOne({ arguments: [list, options, third] }: ts.CallExpression): boolean {
  const [only, second] = list && ts.isArrayLiteralExpression(list) ? list.elements : [];
  const isSessionAlone =
    !options ||
    (ts.isObjectLiteralExpression(options) && options.properties.every(({ name }) => nameText(name) === 'session'));
  return (
    !!only && ts.isObjectLiteralExpression(unwrap(constantValueOf(only) ?? only)) && !second && isSessionAlone && !third
  );
}
