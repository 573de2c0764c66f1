import { groupBy } from '../../platform/group-by';
import type { Activity, Call } from '../evidence/activity';
import { isPolling } from '../evidence/pauses';
import { formatCount } from '../evidence/repeats';
import type { Rule } from '../rule';

const PAGE_PARAMETER =
  /[?&](page\w*|\w*cursor|offset|skip|after|starting_after|\w*page_?token|continuation\w*)=([^&]*)/i;

/**
 * One service calls another once per row. Only spans are read for this.
 *
 *     for (const order of orders) await fetch(`${CUSTOMERS}/customers/${order.customer}`);
 */
export const callLoop: Rule = {
  name: 'call-loop',
  summary: 'One service calls another once per row.',
  explanation:
    'The app calls another service once for every row, and pays for the network and that service’s queries each time.',
  severity: 'warning',
  isAboutLoop: true,
  check: (activity) =>
    [...groupBy(activity.calls, ({ site }) => site.key).values()].flatMap((calls) => {
      const [first] = calls;
      if (!first || !isLoop(first, calls, activity)) return [];
      const { site, callee, endpoint } = first;
      const message = `${formatCount(calls.length)} calls to ${callee}, each to ${endpoint}`;
      const advice = `Ask ${callee} for all the keys in one call. If it has no endpoint for that, add one, or call it once for each distinct key, and at the same time.`;
      return [{ site, collection: callee, commands: [], calls, count: calls.length, message, advice }];
    }),
};

function isLoop({ site }: Call, calls: Call[], activity: Activity): boolean {
  if (calls.length < activity.settings.thresholds.repeats || site.line?.loop?.kind === 'pieces') return false;
  const records = calls.map(({ call }) => call);
  const pages = new Set(records.map(({ url }) => PAGE_PARAMETER.exec(url)?.[0]));
  if (pages.size * 2 > records.length) return false;
  if (new Set(records.map(({ url }) => url)).size > 1) return true;
  const isRetry = records.slice(0, -1).every(({ error, status = 0 }) => error || status === 429 || status >= 500);
  return !isRetry && !isPolling(site, records, activity);
}
