import { STORE_ANALYSES } from '../../stores/for-analysis';
import type { Rule } from '../rule';
import { callLoop } from './call-loop';
import { duplicateQuery } from './duplicate-query';
import { nPlusOne } from './n-plus-one';
import { unboundedRead } from './unbounded-read';
import { writeLoop } from './write-loop';

/** In the order in which they run. A later rule may look at what an earlier one saw. */
export const RULES: Rule[] = [
  nPlusOne,
  writeLoop,
  duplicateQuery,
  ...STORE_ANALYSES.flatMap(({ rules = [] }) => rules),
  unboundedRead,
  callLoop,
];
