import type { StoreAnalysis } from '../../analysis/store-analysis';
import { mongodbAdvice } from './rules/advice';
import { checkThenInsert } from './rules/check-then-insert';
import { countForExistence } from './rules/count-for-existence';
import { filterInApp } from './rules/filter-in-app';
import { keyOnlyFetch } from './rules/key-only-fetch';
import { missingIndex } from './rules/missing-index';
import { wastedPrefetch } from './rules/wasted-prefetch';
import { innerLoopsIn } from './source/inner-loops';
import { mongodbSyntax } from './source/syntax';

const RULES = [keyOnlyFetch, countForExistence, filterInApp, checkThenInsert, wastedPrefetch, missingIndex];

export const mongodbAnalysis: StoreAnalysis = {
  syntax: mongodbSyntax,
  innerLoopsIn,
  rules: RULES.map((rule) => ({ ...rule, system: 'mongodb' })),
  adviceOn: mongodbAdvice,
};
