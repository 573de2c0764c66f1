import { isSql } from '../../analysis/evidence/templates';
import type { StoreAnalysis } from '../../analysis/store-analysis';
import { djangoAdvice } from './advice';
import { countsForExistence } from './rules/count-for-existence';
import { keyOnlyFetches } from './rules/key-only-fetch';
import { ownDuplicates, readLoops, writeLoops } from './rules/loops';
import { unboundedReads } from './rules/unbounded-read';
import { wastedPrefetches } from './rules/wasted-prefetch';

export const djangoAnalysis: StoreAnalysis = {
  adviceOn: (run, activity) =>
    activity.origin?.isDjango && isSql(run.shape) ? djangoAdvice(run, activity) : undefined,
  revisions: {
    'n-plus-one': readLoops,
    'write-loop': writeLoops,
    'duplicate-query': ownDuplicates,
    'key-only-fetch': keyOnlyFetches,
    'count-for-existence': countsForExistence,
    'wasted-prefetch': wastedPrefetches,
    'unbounded-read': unboundedReads,
  },
};
