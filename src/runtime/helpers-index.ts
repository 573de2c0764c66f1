// `roundtrip-profiler/helpers`: every helper that a fix can call, for projects that import them and copy nothing.
export { aggregateFromBatch } from './aggregate-from-batch';
export { bulkWrites } from './bulk-writes';
export { collectionFromBatch } from './collection-from-batch';
export { collectionInBulk } from './collection-in-bulk';
export { fromBatch } from './from-batch';
export { documentInBulk, inBulk, modelInBulk } from './in-bulk';
export { lentBatch } from './loans';
export { valuesFrom } from './next-level';
export { documentFromBatch, populateFromBatch } from './populate-from-batch';
export { prefetch } from './prefetch';
export { prefetchWhere } from './prefetch-where';
export { readAhead } from './read-ahead';
export { runOnce } from './run-once';
export { sharedBatch, sharedById } from './shared-batch';
export { concurrentWrites, sharedWrites } from './shared-writes';
export { stepAhead } from './step-ahead';
export { anyOf, withPrefetch } from './with-prefetch';
export * from './embed-index';
