import { type Command, rowsOf } from '../evidence/activity';
import { formatCount } from '../evidence/repeats';
import { hasStage, isDescribed, isSkipPath, placeholdersOf } from '../evidence/templates';
import type { Rule, Sighting } from '../rule';

/**
 * A large read or count with no limit, or a deep `skip`.
 *
 *     const all = await Comment.find();
 */
export const unboundedRead: Rule = {
  name: 'unbounded-read',
  summary: 'A large read or count has no limit, or a page is reached by a deep skip.',
  explanation: 'This read has no limit, so it gets slower as the collection grows.',
  severity: 'info',
  isAboutLoop: false,
  check: ({ runs, settings }) =>
    runs.flatMap(({ site, shape, commands }) => {
      const isOurs = site.isBatched || site.query?.wrapper;
      if (shape.access !== 'read' || shape.operation === 'populate' || isOurs || !isDescribed(shape)) return [];
      const skipAt = placeholdersOf(shape.template).findIndex(isSkipPath);
      for (const command of commands) {
        const verdict = verdictOn(
          command,
          Number(command.roundTrip.values?.[skipAt] ?? 0),
          settings.thresholds.largeRead,
        );
        if (verdict) return [{ site, collection: shape.collection, commands: [command], ...verdict }];
      }
      return [];
    }),
};

function verdictOn(command: Command, skipped: number, large: number): Pick<Sighting, 'message' | 'advice'> | undefined {
  const { shape, roundTrip } = command;
  const { collection } = shape;
  if (skipped >= large) {
    const advice = 'Page by key: sort on a unique field, and ask for the rows after the last one of the page before.';
    return {
      message: `The server walks past ${formatCount(skipped)} rows of ${collection} to reach this page`,
      advice,
    };
  }
  if (hasStage(shape, 'limit') || roundTrip.listLength !== undefined) return undefined;
  const { counted = 0 } = roundTrip;
  if (counted >= large && shape.operation !== 'estimatedDocumentCount') {
    const advice =
      'Give the count a limit and show "more than…", or use `estimatedDocumentCount` for a whole collection.';
    return { message: `${formatCount(counted)} rows of ${collection} are counted one by one`, advice };
  }
  if (rowsOf(command) < large || command.site.query?.isStreamed) return undefined;
  const advice = 'Add a limit and page by key, or stream the rows with a cursor.';
  return { message: `${formatCount(rowsOf(command))} rows of ${collection} are read with no limit`, advice };
}
