// All that the editor can ask of the worker.
export * from './calls/apps';
export * from './calls/findings';
export * from './calls/proofs';
export * from './calls/receiver';
export * from './calls/recordings';
export * from './calls/spans';
export * from './calls/verify';
export * from './calls/views';
