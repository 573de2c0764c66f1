import { isSql } from '../../analysis/evidence/templates';
import type { StoreAnalysis } from '../../analysis/store-analysis';
import { djangoAdvice } from './advice';

export const djangoAnalysis: StoreAnalysis = {
  adviceOn: (run, activity) =>
    activity.origin?.isDjango && isSql(run.shape) ? djangoAdvice(run, activity) : undefined,
};
