import type { Fields } from '../values';

/** The parts of the driver that embeds use. They are alike from driver 4 to 7. */
export interface EmbedDatabase {
  databaseName: string;
  bsonOptions: Fields;
  collection(name: string): EmbedCollection;
  listCollections(filter: Fields): EmbedCursor;
}

export interface EmbedCollection {
  find(filter: Fields, options: Fields): EmbedCursor;
  aggregate(pipeline: Fields[], options: Fields): EmbedCursor;
  updateMany(filter: Fields, update: Fields): Promise<{ matchedCount: number }>;
  countDocuments(): Promise<number>;
  indexes(): Promise<Fields[]>;
  createIndex(keys: Fields, options: Fields): Promise<unknown>;
  dropIndex(name: string): Promise<unknown>;
}

export interface EmbedCursor extends AsyncIterable<Fields> {
  toArray(): Promise<Fields[]>;
  close(): Promise<void>;
  map(change: (document: Fields) => unknown): EmbedCursor;
}

/** Upkeep has to see the write that it follows. */
export const LATEST = { readPreference: 'primary', readConcern: { level: 'local' }, batchSize: 10_000 };
