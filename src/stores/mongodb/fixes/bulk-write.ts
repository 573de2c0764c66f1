import ts from 'typescript';
import {
  claim,
  declareName,
  type Draft,
  helperName,
  indentRest,
  insertBefore,
  wrap,
} from '../../../languages/javascript/edit/draft';
import { camelCase, singular } from '../../../languages/javascript/edit/names';
import { indentOf, styleOf } from '../../../languages/javascript/edit/style';
import { asLoop, isConcurrent, type Loop, loopsAround } from '../../../languages/javascript/loops/loops';
import { contains, descendants, enclosingFunction } from '../../../languages/javascript/parsing/nodes';
import { loopsAlong, stepsOf } from '../../../languages/javascript/queries/call-path';
import type { Query } from '../../../languages/javascript/queries/store-syntax';
import { varyingPartsOf } from '../../../languages/javascript/queries/varying';
import { type Refactoring, refuse } from '../../../refactor/refactoring';
import { whyNotInBulk } from './batching/bulkable';
import { whyNotDeferred } from './batching/deferrable';
import { statementOf } from './batching/rows';
import { batchesFor } from './prefetch';

/**
 * Collects a loop's writes and sends them as one, in order. `finally` sends the earlier ones if a turn throws.
 *
 *     for (const tag of tags) {                    const writes = bulkWrites();
 *       await Tag.deleteOne({ _id: tag });   →     try {
 *     }                                              for (const tag of tags) {
 *                                                      await inBulk(writes, Tag.deleteOne({ _id: tag }));
 *                                                    }
 *                                                  } finally {
 *                                                    await writes.send();
 *                                                  }
 *
 * Writes that start together get `concurrentWrites()`, which sends those of one tick by itself. Behind a
 * call they get `sharedWrites`, which groups only what one caller starts without waiting.
 */
export const bulkWrite: Refactoring = {
  kind: 'bulk-write',
  rule: 'write-loop',
  isPreferred: true,
  promise:
    'The same stored data, in the same order. A write that fails raises the error that it did before, with the earlier ones stored. Nothing else may write these documents during the loop. If the connection is lost, or the server cannot meet a write concern that sets no timeout in the app, later writes may be stored too. A duplicate key in `updateMany` or in a transaction has no `keyValue`.',
  title: ({ collection }) => `Send the writes to ${collection} as one bulk write`,
  prepare({ project, finding, path }) {
    const { query } = path;
    const [innermost] = loopsAlong(stepsOf(path));
    const refusal = whyNotInBulk(project, query);
    if (refusal) return refusal;
    const target =
      innermost &&
      varyingPartsOf({ project, path, root: innermost.loop }).others.find(({ node }) => node === query.receiver);
    if (target && !query.isOnDocument)
      return refuse('Each turn writes to another collection, and a bulk write goes to one.', query.receiver);

    const roundTripsLeft = batchesFor(finding.count);
    if (innermost ? isConcurrent(innermost.loop) : finding.isConcurrent) {
      const around = loopsAlong(stepsOf(path)).filter(({ loop }) => contains(loop.node, query.call));
      const statement = around.map(({ loop }) => statementOf(loop)).findLast(Boolean);
      if (statement) return { roundTripsLeft, write: (draft) => gatherWrites(draft, statement, query) };
      const wait = stepsOf(path)
        .slice(0, (innermost?.step ?? 0) + 1)
        .map(waitBefore)
        .find(Boolean);
      return wait
        ? refuse(
            'The write is behind a call and comes after a wait, so the turns do not start it together. Move it into the loop, or collect the documents there.',
            wait,
          )
        : { roundTripsLeft, write: (draft) => shareWrites(draft, query) };
    }
    const loops = loopsAround(query.call).filter(
      (loop) => loop.kind !== 'callback' && enclosingFunction(loop.node) === enclosingFunction(query.call),
    );
    if (!loops[0] || loops[0].node !== innermost?.loop.node) {
      return refuse(
        'The write is in a function that the loop waits for, and that function promises that it has been made. Collect the documents in the loop, and write them with one call.',
        query.call,
      );
    }
    const firstRefusal = whyNotDeferred(project, loops[0], query);
    if (firstRefusal) return firstRefusal;
    const loop = loops.findLast((outer) => !whyNotDeferred(project, outer, query)) ?? loops[0];
    return { roundTripsLeft, write: (draft) => deferWrites(draft, loop, query) };
  },
};

function routeWrite(draft: Draft, query: Query, writes: string): void {
  if (!claim(draft, query.call)) return;
  const isByDocument = query.isOnDocument && query.name !== 'updateOne';
  const forModel = query.name === 'create' ? 'modelInBulk' : isByDocument ? 'documentInBulk' : 'inBulk';
  const helper = query.driver === 'native' ? 'collectionInBulk' : forModel;
  const target = helper === 'inBulk' ? query.built : query.receiver;
  wrap(draft, target, `${helperName(draft, target, helper)}(${writes}, `, ')');
}

function gatherWrites(draft: Draft, statement: ts.Statement, query: Query): void {
  if (draft.claimed.has(query.call)) return;
  const name = declareName(draft, statement.parent, writesNames(query));
  insertBefore(draft, statement, [`const ${name} = ${helperName(draft, statement, 'concurrentWrites')}()`]);
  routeWrite(draft, query, name);
}

function shareWrites(draft: Draft, query: Query): void {
  if (!draft.claimed.has(query.call)) routeWrite(draft, query, helperName(draft, query.call, 'sharedWrites'));
}

/** An `await` that the function around `step` may reach first. In `rows.map(write)`, the step is the loop itself. */
function waitBefore(step: ts.CallExpression): ts.Node | undefined {
  const owner = asLoop(step) ? undefined : enclosingFunction(step);
  const waits = owner ? descendants(owner, ts.isAwaitExpression) : [];
  return waits.find((wait) => enclosingFunction(wait) === owner && wait.end <= step.end && !contains(wait, step));
}

function writesNames({ store }: Query): string[] {
  const things = store.modelName ?? store.collection;
  return ['writes', things ? `${camelCase(singular(things))}Writes` : 'bulk'];
}

function deferWrites(draft: Draft, loop: Loop, query: Query): void {
  if (draft.claimed.has(query.call)) return;
  const statement = statementOf(loop) as ts.Statement;
  const { lineEnd, indent, semicolon } = styleOf(statement.getSourceFile());
  const newLine = lineEnd + indentOf(statement);
  const name = declareName(draft, statement.parent, writesNames(query));
  insertBefore(draft, statement, [`const ${name} = ${helperName(draft, statement, 'bulkWrites')}()`]);
  wrap(
    draft,
    statement,
    `try {${newLine}${indent}`,
    `${newLine}} finally {${newLine}${indent}await ${name}.send()${semicolon}${newLine}}`,
  );
  indentRest(draft, statement);
  routeWrite(draft, query, name);
}
