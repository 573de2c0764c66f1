import type { Command } from '../../../analysis/evidence/activity';
import { formatCount } from '../../../analysis/evidence/repeats';
import type { Sighting } from '../../../analysis/rule';
import type { Revision } from '../../../analysis/store-analysis';
import { evidenceOf, pathOf, queryFactsOf } from '../recorded/evidence';

/**
 * What `prefetch_related` fetched is never read, or the loop asks for it again.
 *
 *     for book in Book.objects.prefetch_related("tags"):
 *         book.tags.filter(is_public=True)
 */
export const wastedPrefetches: Revision = (seen, activity) => {
  const prefetches = activity.commands.filter((command) => queryFactsOf(command, activity)?.via === 'prefetch');
  const isUnread = (command: Command | undefined): boolean => command?.lineage?.isUnread === true;
  // A request that fails reads little.
  const hasFailed = (activity.request.response?.status ?? 0) >= 300;
  const wasted = prefetches.filter(
    (one) => isUnread(one) && !isUnread(activity.byIndex.get(one.lineage?.parent ?? NaN)) && !hasFailed,
  );

  function sightingOf(prefetch: Command): Sighting {
    const evidence = evidenceOf([prefetch], activity);
    const lookup = pathOf(evidence)
      .slice(1)
      .map(({ name }) => name)
      .join('__');
    const again = activity.commands.filter((command) => {
      const facts = command.lineage?.parent === prefetch.lineage?.parent ? queryFactsOf(command, activity) : undefined;
      return facts?.wasPrefetched && facts.owner?.name === evidence.levels.at(-1)?.name;
    });
    const { collection } = prefetch.shape;
    const site = { ...prefetch.site, subject: lookup, isStale: prefetch.site.isStale || evidence.isMended };
    if (again.length === 0) {
      const advice = `Take "${lookup}" out of \`prefetch_related\`, unless other requests read it.`;
      return {
        site,
        collection,
        commands: [prefetch],
        message: `${lookup} is prefetched from ${collection} and never read`,
        advice,
      };
    }
    return {
      site,
      collection,
      commands: [prefetch, ...again],
      count: again.length,
      related: again[0]?.site.place,
      message: `${lookup} is prefetched here, then fetched again in ${formatCount(again.length)} round trips`,
      advice: 'Only `all()` reads the prefetched rows. Filter and order in the queryset of a `Prefetch` instead.',
    };
  }
  return [...seen, ...wasted.map(sightingOf)];
};
