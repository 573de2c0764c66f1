import type { RuleName } from './finding';

export const RULE_SUMMARIES: Record<RuleName, string> = {
  'n-plus-one': 'One line reads once per row, with a different key each time.',
  'write-loop': 'One line writes once per row.',
  'duplicate-query': 'The same query runs again with the same values, with no write between.',
  'key-only-fetch': 'A document is fetched by its id, and only that id is read.',
  'count-for-existence': 'A count is only compared with zero.',
  'filter-in-app': 'Rows are fetched, then dropped by a test that the server could make.',
  'check-then-insert': 'A look-up only guards an insert.',
  'wasted-prefetch': 'Populated documents are fetched again, or never read.',
  'unbounded-read': 'A large read or count has no limit, or a page is reached by a deep skip.',
  'missing-index': "The key of a loop's look-ups has no index.",
  'call-loop': 'One service calls another once per row.',
};
