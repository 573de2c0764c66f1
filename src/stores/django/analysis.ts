import type { StoreAnalysis } from '../../analysis/store-analysis';
import { isSql } from '../../analysis/templates';
import { djangoAdvice } from '../../analysis/traced/django/advice';

export const djangoAnalysis: StoreAnalysis = {
  adviceOn: (run, activity) =>
    activity.origin?.isDjango && isSql(run.shape) ? djangoAdvice(run, activity) : undefined,
};
