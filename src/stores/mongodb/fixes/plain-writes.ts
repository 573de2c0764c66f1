import { loopsAround } from '../../../languages/javascript/loops/loops';
import { placeOf } from '../../../languages/javascript/parsing/nodes';
import { isRefusal, type Refactoring, refuse } from '../../../refactor/refactoring';
import { planWrites } from './plain/writes/write-plan';
import { writeWrites } from './plain/writes/write-writes';

/**
 * Makes a loop's writes with one call of `deleteMany`, `updateMany`, `insertMany` or `bulkWrite`.
 *
 *     for (const post of posts) {                          await Comment.deleteMany({
 *       await Comment.deleteMany({ post: post._id });  →     post: { $in: posts.map((post) => post._id) },
 *     }                                                    });
 */
export const plainWrites: Refactoring = {
  kind: 'plain',
  rule: 'write-loop',
  isPreferred: true,
  promise:
    'The same stored data, provided that the rows have the types that the schema or the recording shows, and that nothing else writes these documents meanwhile. If the server itself rejects a write, a batch reports it as a `MongoBulkWriteError`. Under a write concern that times out, all rows are stored before the error, and not just the first.',
  title: ({ collection }) => `Write to ${collection} with one call`,
  prepare(subject) {
    const { call } = subject.path.query;
    const [loop] = loopsAround(call);
    if (!loop) return refuse('The write is not in the loop itself.', call);
    const plan = planWrites(subject, loop);
    if (isRefusal(plan)) return plan;
    const batches = plan.writes.map(({ query }) => [placeOf(query.call)]);
    return { roundTripsLeft: 1, batches, write: (draft) => writeWrites(draft, plan) };
  },
};
