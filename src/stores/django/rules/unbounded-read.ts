import type { Revision } from '../../../analysis/store-analysis';
import { queryFactsOf } from '../recorded/evidence';

const ADVICE: Record<string, string> = {
  count: 'Count a slice, as in `queryset[:1000].count()`, and show "more than…".',
  rows: 'Take a slice and page by key, or stream the rows with `iterator()`.',
};

/** In Django's terms. Rows that are streamed are not held, and a prefetch is as large as its queryset makes it. */
export const unboundedReads: Revision = (seen, activity) =>
  seen.flatMap((sighting) => {
    const facts = queryFactsOf(sighting.commands[0]!, activity);
    if (facts?.result === 'stream' || facts?.via === 'prefetch') return [];
    const isDeepPage = facts?.traits?.flags.includes('isSliced');
    return [{ ...sighting, advice: (facts && !isDeepPage && ADVICE[facts.result]) || sighting.advice }];
  });
