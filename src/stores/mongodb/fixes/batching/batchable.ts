import ts from 'typescript';
import { isReference } from '../../../../languages/javascript/names/scope';
import {
  asMethodCall,
  excerpt,
  isFunction,
  isPath,
  propertyOf,
  stringOf,
  unwrap,
  wrapped,
} from '../../../../languages/javascript/parsing/nodes';
import { allModifiersOf, modifierOf } from '../../../../languages/javascript/queries/queries';
import type { Condition, Query } from '../../../../languages/javascript/queries/store-syntax';
import { awaitOf } from '../../../../languages/javascript/queries/usage';
import type { Refusal } from '../../../../refactor/fix';
import { refuse } from '../../../../refactor/refactoring';
import { isEquality, isKeyList } from '../../source/filters';

const MONGOOSE_READS = /^(find|findOne|findById|exists|count|countDocuments|distinct|aggregate|where|populate)$/;
const DRIVER_READS = /^(find|findOne|countDocuments|distinct|aggregate)$/;
const CURSOR_MODIFIERS = /^(sort|limit|skip|project|collation|batchSize|maxTimeMS)$/;

/** Why a read cannot go through a batch, whatever loop it is in. */
export function whyNotBatchable(query: Query): Refusal | undefined {
  const { name, call, driver, modifiers, ending } = query;
  const text = [query.built, ...(query.later?.modifiers ?? []).map((link) => link.call)]
    .map((node) => node.getText())
    .join();
  if (query.wrapper && !isShared(query)) {
    return refuse(
      'This query goes through a batch already, but its keys were not the ones foreseen. Check the keys that the prefetch is given.',
      call,
    );
  }
  if (
    !(driver === 'mongoose' ? MONGOOSE_READS : DRIVER_READS).test(name) ||
    (name === 'populate' && !query.isOnDocument)
  ) {
    return refuse(
      `${excerpt(call.expression)} has no batched form here. Make the call once, before the loop, for all rows.`,
      call,
    );
  }
  const distinct = distinctOf(query);
  if (distinct && !isOfOneField(query, distinct)) {
    return refuse(
      'Only the distinct values of a top-level field, with no collation or limit, can be batched. Use one `aggregate` with `$group` for all rows.',
      distinct,
    );
  }
  if (
    [call, ...(ending?.name === 'exec' ? [ending.call] : [])].some((link) =>
      link.arguments.some((argument) => isFunction(unwrap(argument))),
    )
  ) {
    return refuse('This query takes a callback. Await it instead, and the fix can be made.', call);
  }
  if (/\$(sample|rand|sampleRate)\b/.test(text))
    return refuse('This query picks at random, so rows with the same key must not share its answer.', call);
  if (
    name === 'aggregate' &&
    !/^\[\s*{\s*['"]?\$match\b/.test(call.arguments[0]?.getText() ?? '') &&
    !isPath(call.arguments[0] ?? call)
  ) {
    return refuse(
      'Only a pipeline that starts with `$match` can be batched. Put the conditions on the row first.',
      call,
    );
  }
  if (name === 'populate' && (call.arguments.length > 2 || modifiers.length > 0)) {
    return refuse('Pass `populate` one object with the path and its options, and the fix can be made.', call);
  }
  const option = /\b(hint|explain|tailable|min|max|let)\s*[:(]|\$(slice|elemMatch|meta)\b/.exec(
    optionsText(query),
  )?.[0];
  if (option)
    return refuse(
      `A batch cannot apply \`${option.replace(/\s*[:(]$/, '')}\` to each row by itself. Batch this query by hand.`,
      call,
    );
  if (/\$[a-z]|\.\$['"\s]/.test(projectionText(query)))
    return refuse(
      'A batch cannot apply a projection with an operator to each row by itself. Batch this query by hand.',
      call,
    );
  return whyNotReadWhole(query);
}

export function distinctOf(query: Query): ts.CallExpression | undefined {
  return query.name === 'distinct' ? query.call : modifierOf(query, 'distinct');
}

function isOfOneField(query: Query, { arguments: [field] }: ts.CallExpression): boolean {
  return /^[^.$]+$/.test(stringOf(field) ?? '') && !/\b(limit|skip|collation|populate)\b/.test(query.built.getText());
}

/** An earlier fix made it use a batch that is not a loop's own, so a loop can still lend it a prefetch. */
export function isShared(query: Query): boolean {
  return /^(sharedBatch|sharedById|lentBatch)/.test(batchMakerOf(query));
}

/** It is batched only while a caller lends it a prefetch. */
export function isLent(query: Query): boolean {
  return batchMakerOf(query).startsWith('lentBatch');
}

function batchMakerOf(query: Query): string {
  const batch = query.wrapper?.arguments[0];
  return batch && ts.isCallExpression(batch) && isReference(batch.expression) ? batch.expression.text : '';
}

function optionsText(query: Query): string {
  const { call, name } = query;
  const links = allModifiersOf(query).filter((modifier) => !/^(where|populate|elemMatch)$/.test(modifier.name));
  const texts = links.map((link) => `${link.name}(${link.call.arguments.map((argument) => argument.getText()).join()}`);
  return [
    ...(name === 'populate' ? [] : call.arguments.slice(name === 'distinct' ? 2 : 1)).map((argument) =>
      argument.getText(),
    ),
    ...texts,
  ].join();
}

function projectionText(query: Query): string {
  const { call, name, driver } = query;
  const second = name.startsWith('find') ? call.arguments[1] : undefined;
  const selections = allModifiersOf(query).filter(
    (link) => name !== 'aggregate' && /^(select|project(ion)?)$/.test(link.name),
  );
  const given = [
    driver === 'native' ? propertyOf(second, 'projection') : second,
    ...selections.map((link) => link.call.arguments[0]),
  ];
  return given.map((node) => node?.getText()).join();
}

function whyNotReadWhole(query: Query): Refusal | undefined {
  const { name, call, driver, ending, later } = query;
  const [end, second] = later?.endings ?? [ending?.call ?? query.built];
  const endName = asMethodCall(end)?.name;
  const isLooped = (node: ts.Node) => asMethodCall(node)?.name === 'cursor' || ts.isForOfStatement(node.parent);
  const isCursor =
    driver === 'native'
      ? /^(find|aggregate)$/.test(name)
      : (later?.endings ?? [end]).some((node) => node && isLooped(node));
  if (!isCursor) return undefined;
  const unknown = allModifiersOf(query).find(
    (link) => name !== 'find' || !CURSOR_MODIFIERS.test(link.name) || link.call.arguments.length !== 1,
  );
  if (driver === 'native' && unknown)
    return refuse(
      `A batch cannot apply \`${unknown.name}\` to each row's cursor. Give it as an option of the query, or batch it by hand.`,
      unknown.call,
    );
  if (endName === 'toArray' && !second && allModifiersOf(query).every((link) => end && link.call.end <= end.end))
    return undefined;
  const parent = end && wrapped(end).parent;
  if (driver === 'native' && awaitOf(query) && !ending)
    return refuse(
      `${excerpt(call.expression)} is awaited as a list, so it is a library's own method and not the driver's. Fetch for all rows with one call of it, before the loop.`,
      call,
    );
  const isHandedOn = parent && endName !== 'cursor' && (ts.isReturnStatement(parent) || ts.isArrowFunction(parent));
  return refuse(
    isHandedOn && end === query.built
      ? 'The function hands its cursor to its callers, which may use it in any way. Give it a sibling that returns `toArray()`, and the fix can be made.'
      : `This query is read as a cursor. Read it whole, with ${driver === 'native' ? '`toArray()`' : '`await`'}, and the fix can be made.`,
    call,
  );
}

/** Whether one `$in` answers the query. Other queries need `$unionWith`, which a transaction does not allow. */
export function isByOneKey(query: Query, keys: Condition[]): boolean {
  const [key, second] = keys;
  const options = optionsText(query);
  const isFirstOfSort = query.name === 'findOne' && key?.field !== '_id' && /\bsort\b/.test(options);
  const isCut =
    isFirstOfSort ||
    /\b(limit|skip|collation)\b/.test(options) ||
    query.name === 'aggregate' ||
    distinctOf(query) !== undefined;
  const isCollated = query.store.schema?.arguments?.[1]?.getText().includes('collation');
  return (
    !!key && !second && /^[^.$]+$/.test(key.field ?? '') && (isEquality(key) || isKeyList(key)) && !isCut && !isCollated
  );
}

export function whyNotInSession(query: Query, keys: Condition[]): Refusal | undefined {
  if (!/\bsession\b/.test(optionsText(query)) || isByOneKey(query, keys) || query.isOnDocument) return undefined;
  return refuse(
    'In a transaction only look-ups by one key can be batched, with no limit or sort per row. Make this read outside the transaction, or batch it by hand.',
    query.call,
  );
}
