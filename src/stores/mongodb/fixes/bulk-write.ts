import ts from 'typescript';
import { isLog } from '../../../languages/javascript/effects/logs';
import { isConcurrent, type Loop } from '../../../languages/javascript/loops/loops';
import { descendants } from '../../../languages/javascript/parsing/nodes';
import { type CallPath, loopsAlong, stepsOf } from '../../../languages/javascript/queries/call-path';
import type { Refusal } from '../../../refactor/fix';
import { isRefusal, type Prepared, type Refactoring, refuse, type Subject } from '../../../refactor/refactoring';
import { batchesFor } from './batching/batch-size';
import { pathFrom } from './batching/loop-plan';
import { planConcurrentWrites } from './bulk/concurrent-plan';
import { type HeldPlan, planHeldWrites } from './bulk/held-plan';
import { writeHeldPlan } from './bulk/write-edits';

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
 * `bulk/held-plan.ts` picks the helper for such a loop, and `bulk/concurrent-plan.ts` for writes that start together.
 */
export const bulkWrite: Refactoring = {
  kind: 'bulk-write',
  rule: 'write-loop',
  isPreferred: true,
  promise:
    'The same stored data, in the same order. A write that fails raises the error that it did before, with the earlier ones stored. Nothing else may write these documents during the loop. If the connection is lost, or the server cannot meet a write concern that sets no timeout in the app, later writes may be stored too. A duplicate key in `updateMany` or in a transaction has no `keyValue`.',
  title: ({ collection }) => `Send the writes to ${collection} as one bulk write`,
  prepare(subject) {
    const { finding, path } = subject;
    const loops = loopsAlong(stepsOf(path)).map(({ loop }) => loop);
    const [innermost] = loops;
    const roundTripsLeft = batchesFor(finding.count);
    if (!innermost || isConcurrent(innermost) || !isAwaitedInTurn(path, innermost)) {
      const write = innermost || finding.isConcurrent ? planConcurrentWrites(subject, innermost) : withoutLoop(subject);
      return isRefusal(write) ? write : { roundTripsLeft, write };
    }
    let plan = planHeldWrites(subject, innermost);
    if (isRefusal(plan)) return plan;
    for (const loop of loops.slice(1)) {
      const wider = planHeldWrites(subject, loop);
      if (!isRefusal(wider)) plan = wider;
    }
    return preparedHeld(subject, plan);
  },
};

export function preparedHeld(subject: Subject, plan: HeldPlan): Prepared {
  const { finding } = subject;
  const { loop, lookUp, totals } = plan;
  const logs = totals?.logs.length
    ? ' The counts are logged once, as totals, after the loop.'
    : descendants(loop.body, isLog).length > 0
      ? " A turn's log lines now come before its write is sent."
      : '';
  return {
    ...(lookUp && { title: `Fetch ${finding.collection} once, and send their changes as one bulk write` }),
    promise: bulkWrite.promise + logs,
    roundTripsLeft: batchesFor(finding.count),
    write: (draft) => writeHeldPlan(draft, subject, plan),
  };
}

/** Not if its promise is put aside, to be awaited with the others after the loop. */
function isAwaitedInTurn(path: CallPath, loop: Loop): boolean {
  const { query, calls } = pathFrom(loop, path);
  return (
    loop.kind === 'callback' ||
    ts.findAncestor(calls.at(-1) ?? query.run, (node) => (node === loop.node ? 'quit' : ts.isAwaitExpression(node))) !==
      undefined
  );
}

function withoutLoop({ path: { query } }: Subject): Refusal {
  return refuse(
    'These writes run one after another, with no loop of yours around them. Collect the documents, and write them with one call.',
    query.call,
  );
}
