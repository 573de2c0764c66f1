import type { Rule } from '../rule';
import { callLoop } from './call-loop';
import { checkThenInsert } from './check-then-insert';
import { countForExistence } from './count-for-existence';
import { duplicateQuery } from './duplicate-query';
import { filterInApp } from './filter-in-app';
import { keyOnlyFetch } from './key-only-fetch';
import { missingIndex } from './missing-index';
import { nPlusOne } from './n-plus-one';
import { unboundedRead } from './unbounded-read';
import { wastedPrefetch } from './wasted-prefetch';
import { writeLoop } from './write-loop';

/** In the order in which they run. A later rule may look at what an earlier one saw. */
export const RULES: Rule[] = [
  nPlusOne,
  writeLoop,
  duplicateQuery,
  keyOnlyFetch,
  countForExistence,
  filterInApp,
  checkThenInsert,
  wastedPrefetch,
  unboundedRead,
  missingIndex,
  callLoop,
];
