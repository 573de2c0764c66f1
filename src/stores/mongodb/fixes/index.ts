import { bulkWrite } from '../../../refactor/fixes/bulk-write';
import { embed } from '../../../refactor/fixes/embed';
import { filterInQuery } from '../../../refactor/fixes/filter-in-query';
import { firstMatch } from '../../../refactor/fixes/first-match';
import { plainReads } from '../../../refactor/fixes/plain-reads';
import { plainWrites } from '../../../refactor/fixes/plain-writes';
import { prefetch } from '../../../refactor/fixes/prefetch';
import { runOnce } from '../../../refactor/fixes/run-once';
import { upsert } from '../../../refactor/fixes/upsert';
import { useKey } from '../../../refactor/fixes/use-key';
import type { StoreFixes } from '../../../refactor/refactoring';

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
