import { checkThenInsert } from '../../analysis/rules/check-then-insert';
import { countForExistence } from '../../analysis/rules/count-for-existence';
import { filterInApp } from '../../analysis/rules/filter-in-app';
import { keyOnlyFetch } from '../../analysis/rules/key-only-fetch';
import { missingIndex } from '../../analysis/rules/missing-index';
import { wastedPrefetch } from '../../analysis/rules/wasted-prefetch';
import type { StoreAnalysis } from '../../analysis/store-analysis';
import { mongodbSyntax } from '../../syntax/mongo/syntax';
import { mongodbAdvice } from './rules/advice';

const RULES = [keyOnlyFetch, countForExistence, filterInApp, checkThenInsert, wastedPrefetch, missingIndex];

export const mongodbAnalysis: StoreAnalysis = {
  syntax: mongodbSyntax,
  rules: RULES.map((rule) => ({ ...rule, system: 'mongodb' })),
  adviceOn: mongodbAdvice,
};
