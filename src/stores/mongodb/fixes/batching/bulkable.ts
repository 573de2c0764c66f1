import ts from 'typescript';
import { asLoop, loopsAround, ownerOf } from '../../../../languages/javascript/loops/loops';
import { manifestsAbove } from '../../../../languages/javascript/names/modules';
import {
  constantValueOf,
  type Declaration,
  declarationOf,
  referencesTo,
} from '../../../../languages/javascript/names/scope';
import {
  asMethodCall,
  enclosingFunction,
  excerpt,
  propertyOf,
  unwrap,
  wrapped,
} from '../../../../languages/javascript/parsing/nodes';
import type { Project } from '../../../../languages/javascript/parsing/project';
import { modifierOf, queriesIn } from '../../../../languages/javascript/queries/queries';
import type { Query } from '../../../../languages/javascript/queries/store-syntax';
import { awaitOf } from '../../../../languages/javascript/queries/usage';
import type { Refusal } from '../../../../refactor/fix';
import { refuse } from '../../../../refactor/refactoring';
import { runsFor } from '../../source/schemas';
import { writePartsOf } from '../../source/write-parts';

const QUERY_WRITES = /^(update(One|Many)|replaceOne|delete(One|Many)|find(One|ById)And(Update|Delete))$/;

/** Why a write cannot be part of a bulk write, whatever loop it is in. */
export function whyNotInBulk(project: Project, query: Query): Refusal | undefined {
  const { name, call, driver } = query;
  const text = query.built.getText();
  if (query.wrapper)
    return refuse(
      'This write is handed to a bulk write already, but its options, values, hooks or write concern make it go by itself.',
      call,
    );
  if (name === 'save' && !isNewDocument(query) && !savedRowOf(project, query)) {
    return refuse(
      '`save` checks that its document still exists, which only holds for sure for rows that the same function has just fetched. Use `updateOne` with the changed fields, and the fix can be made.',
      call,
    );
  }
  if (name === 'save' && query.store.schema?.arguments?.[1]?.getText().includes('optimisticConcurrency')) {
    return refuse(
      "With `optimisticConcurrency`, each save checks its document's version, which a bulk write cannot do per row.",
      call,
    );
  }
  const isInsert =
    driver === 'native' ? name === 'insertOne' : name === 'save' || (name === 'create' && isOneObject(call));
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
  if (modifierOf(query, 'orFail') || !isResultUnread(query)) {
    return refuse(
      'The result of each write is used, and a bulk write gives only totals. Collect what you need from the rows, or keep the single writes.',
      call,
    );
  }
  if (name.startsWith('find') && /\bsort\b/.test(text))
    return refuse('The sort picks which document is written, and a bulk write has none.', call);
  if (/\bsession\b/.test(text) && (isInsert || /\bupsert\b/.test(text))) {
    return refuse(
      'In a transaction, a duplicate key in a bulk write does not say which key it was, as this write does. Use `insertMany` if that does not matter.',
      call,
    );
  }
  return driver === 'mongoose' ? whySchemaForbids(project, query) : undefined;
}

export function whySchemaForbids(project: Project, { store, name, call, receiver }: Query): Refusal | undefined {
  if (!store.schema)
    return refuse(
      `The schema of ${excerpt(receiver)} cannot be read from here, so it may have hooks that need each write by itself.`,
      call,
    );
  const { hooks, definitions, opaque } = writePartsOf(project, store.schema);
  const hook = hooks.find((candidate) => runsFor(candidate, name));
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

function isNewDocument({ receiver }: Query): boolean {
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

function isOneObject({ arguments: [first, second] }: ts.CallExpression): boolean {
  return !!first && !second && ts.isObjectLiteralExpression(unwrap(constantValueOf(first) ?? first));
}

function isResultUnread(query: Query): boolean {
  const awaited = awaitOf(query);
  return isDropped(awaited ?? wrapped(query.run), awaited !== undefined);
}

/** Follows a write's result, or its promise, through `map` and `Promise.all` to a statement that drops it. */
function isDropped(node: ts.Node, isAwaited: boolean): boolean {
  const { parent } = node;
  if (ts.isExpressionStatement(parent)) return isAwaited;
  if (ts.isAwaitExpression(parent)) return isDropped(wrapped(parent), true);
  if (ts.isReturnStatement(parent) || ts.isArrowFunction(parent)) {
    const callback = enclosingFunction(node);
    const loop = callback && asLoop(wrapped(callback).parent);
    return loop?.method === 'map' && isDropped(wrapped(loop.node), false);
  }
  const method = asMethodCall(parent);
  if (method && /^Promise\.all(Settled)?$/.test(method.call.expression.getText()))
    return isDropped(wrapped(parent), false);
  const list =
    method?.name === 'push' && ts.isIdentifier(method.receiver)
      ? declarationOf(method.receiver)
      : ts.isVariableDeclaration(parent)
        ? parent
        : undefined;
  const uses =
    list && ts.isIdentifier(list.name ?? list)
      ? referencesTo(list).filter((use) => asMethodCall(use.parent.parent)?.name !== 'push')
      : undefined;
  return (
    !!uses &&
    (isAwaited
      ? uses.length === 0
      : uses.length === 1 &&
        ts.isCallExpression(uses[0]?.parent ?? node) &&
        asMethodCall(uses[0]?.parent)?.name !== 'push' &&
        isDropped(uses[0] ?? node, false))
  );
}
