import ts from 'typescript';
import { isReference } from '../../../../languages/javascript/names/scope';
import { excerpt, isFunction, isPath, propertyOf, unwrap } from '../../../../languages/javascript/parsing/nodes';
import { modifierOf } from '../../../../languages/javascript/queries/queries';
import type { Condition, Query } from '../../../../languages/javascript/queries/store-syntax';
import type { Refusal } from '../../../../refactor/fix';
import { refuse } from '../../../../refactor/refactoring';
import { isEquality, isKeyList } from '../../source/filters';

const MONGOOSE_READS = /^(find|findOne|findById|exists|count|countDocuments|aggregate|where|populate)$/;
const DRIVER_READS = /^(find|findOne|countDocuments|aggregate)$/;
const CURSOR_MODIFIERS = /^(sort|limit|skip|project|collation|batchSize|maxTimeMS)$/;

/** Why a read cannot go through a batch, whatever loop it is in. */
export function whyNotBatchable(query: Query): Refusal | undefined {
  const { name, call, driver, modifiers, ending } = query;
  const text = query.built.getText();
  if (query.wrapper && !isShared(query)) {
    return refuse(
      'This query goes through a batch already, but its keys were not the ones foreseen. Check the keys that the prefetch is given.',
      call,
    );
  }
  if (
    !(driver === 'mongoose' ? MONGOOSE_READS : DRIVER_READS).test(name) ||
    modifierOf(query, 'distinct') ||
    (name === 'populate' && !query.isOnDocument)
  ) {
    return refuse(
      `${excerpt(call.expression)} has no batched form here. Make the call once, before the loop, for all rows.`,
      call,
    );
  }
  if (text.includes('perDocumentLimit')) {
    return refuse(
      '`perDocumentLimit` makes Mongoose send one query per document. Leave it out and cut each list in the app.',
      call,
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
  if (ending?.name === 'cursor' || (driver === 'native' && /^(find|aggregate)$/.test(name) && !isReadWhole(query))) {
    return refuse(
      'This query is read as a cursor, or with a method that a batch lacks. Read it with `toArray()` or `await`, and the fix can be made.',
      call,
    );
  }
  return undefined;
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

function optionsText({ call, modifiers, name }: Query): string {
  const links = modifiers.filter((modifier) => !/^(where|populate|elemMatch)$/.test(modifier.name));
  const texts = links.map((link) => `${link.name}(${link.call.arguments.map((argument) => argument.getText()).join()}`);
  return [
    ...(name === 'populate' ? [] : call.arguments.slice(1)).map((argument) => argument.getText()),
    ...texts,
  ].join();
}

function projectionText({ call, modifiers, name, driver }: Query): string {
  const second = name.startsWith('find') ? call.arguments[1] : undefined;
  const selections = modifiers.filter((link) => name !== 'aggregate' && /^(select|project(ion)?)$/.test(link.name));
  const given = [
    driver === 'native' ? propertyOf(second, 'projection') : second,
    ...selections.map((link) => link.call.arguments[0]),
  ];
  return given.map((node) => node?.getText()).join();
}

function isReadWhole({ name, modifiers, ending }: Query): boolean {
  const isKnown = modifiers.every(
    (link) => name === 'find' && CURSOR_MODIFIERS.test(link.name) && link.call.arguments.length === 1,
  );
  return isKnown && ending?.name === 'toArray';
}

/** Whether one `$in` answers the query. Other queries need `$unionWith`, which a transaction does not allow. */
export function isByOneKey(query: Query, keys: Condition[]): boolean {
  const [key, second] = keys;
  const options = optionsText(query);
  const isFirstOfSort = query.name === 'findOne' && key?.field !== '_id' && /\bsort\b/.test(options);
  const isCut = isFirstOfSort || /\b(limit|skip|collation)\b/.test(options) || query.name === 'aggregate';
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
