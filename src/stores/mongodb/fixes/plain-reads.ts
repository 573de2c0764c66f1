import { placeOf } from '../../../languages/javascript/parsing/nodes';
import { loopsAlong, stepsOf } from '../../../languages/javascript/queries/call-path';
import { isRefusal, type Prepared, type Refactoring, refuse } from '../../../refactor/refactoring';
import { populatesOneByOne } from '../source/inner-loops';
import { planLoop } from './batching/loop-plan';
import { planPopulate } from './plain/reads/populate-plan';
import { planBatchSize } from './plain/reads/populated-cursor';
import { planReads, type ReadPlan } from './plain/reads/read-plan';
import { writeReads } from './plain/reads/write-reads';

const SAME_ANSWERS =
  'The same answers, errors and stored data, provided that the stored keys have the types that the schema or the recording shows, and that nothing else writes these documents during the loop.';

/**
 * Fetches what a loop looks up with one query before it, in the datastore's own API.
 *
 *                                              const authors = await User.find({ _id: { $in: posts.map((post) => post.author) } });
 *                                              const authorById = new Map(authors.map((author) => [String(author._id), author]));
 *     for (const post of posts) {        →     for (const post of posts) {
 *       const author = await                     const author = authorById.get(String(post.author)) ?? null;
 *         User.findById(post.author);
 */
export const plainReads: Refactoring = {
  kind: 'plain',
  rule: 'n-plus-one',
  isPreferred: true,
  promise: SAME_ANSWERS,
  title: ({ collection }) => `Fetch ${collection} with one query before the loop`,
  prepare(subject) {
    const { query } = subject.path;
    const [innermost, ...outer] = loopsAlong(stepsOf(subject.path)).map(({ loop }) => loop);
    if (!innermost && populatesOneByOne(query)) return planBatchSize(subject);
    if (!innermost) return refuse('There is no loop of yours to put one query before.', query.call);
    if (query.isOnDocument && query.name === 'populate') {
      const write = planPopulate(subject, innermost);
      return isRefusal(write) ? write : { roundTripsLeft: 1, write };
    }
    // The outermost loop gives the fewest round trips. If only the helper can take that one, the helper is better.
    for (const loop of outer.toReversed()) {
      const wider = planReads(subject, loop);
      if (!isRefusal(wider)) return prepared(wider);
      if (!isRefusal(planLoop(subject, loop))) return wider;
    }
    const plan = planReads(subject, innermost);
    return isRefusal(plan) ? plan : prepared(plan);
  },
};

function prepared(plan: ReadPlan): Prepared {
  const batches = plan.batches.map(({ members }) => members.map(({ path }) => placeOf(path.query.call)));
  return { roundTripsLeft: 1, batches, write: (draft) => writeReads(draft, plan) };
}
