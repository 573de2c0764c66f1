import type { StoreFixes } from '../../../refactor/refactoring';
import { bulkWrite } from './bulk-write';
import { embed } from './embed';
import { filterInQuery } from './filter-in-query';
import { firstMatch } from './first-match';
import { plainReads } from './plain-reads';
import { plainWrites } from './plain-writes';
import { prefetch } from './prefetch';
import { runOnce } from './run-once';
import { upsert } from './upsert';
import { useKey } from './use-key';

export const mongodbFixes: StoreFixes = {
  system: 'mongodb',
  title: 'MongoDB',
  refactorings: [
    plainReads,
    prefetch,
    embed,
    plainWrites,
    bulkWrite,
    runOnce,
    useKey,
    firstMatch,
    filterInQuery,
    upsert,
  ],
};
