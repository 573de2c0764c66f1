import path from 'node:path';
import { isAsyncFunction } from 'node:util/types';
import { contextForCall, type Entry, hookEntries, madeIn, resume } from '../../../agent/call-sites/entries';
import { now } from '../../../agent/clock';
import { type Context, createContext, currentContext } from '../../../agent/context';
import { exportsOf } from '../../../agent/modules';
import { before, bindLastArgument, bindToContext, type Method } from '../../../agent/wrap';
import { hookConnection } from './connection';
import { keepReplyBytes, type Serialize } from './reply';

export type Classes = Record<string, { prototype: object } | undefined>;

const COLLECTION_METHODS = `find findOne aggregate count countDocuments estimatedDocumentCount distinct insert insertOne
  insertMany update updateOne updateMany replaceOne remove deleteOne deleteMany findOneAndUpdate findOneAndReplace
  findOneAndDelete bulkWrite createIndex createIndexes dropIndex dropIndexes indexes listIndexes indexExists
  indexInformation drop rename options isCapped stats watch`.split(/\s+/);
const DATABASE_METHODS = `command aggregate runCursorCommand collections listCollections createCollection dropCollection
  renameCollection dropDatabase createIndex stats watch`.split(/\s+/);
const CURSORS = [
  'FindCursor',
  'AggregationCursor',
  'ListIndexesCursor',
  'ListCollectionsCursor',
  'RunCommandCursor',
  'ChangeStreamCursor',
];

export function hookDriver(exports: object, folder: string, major: number): boolean {
  const internal = (file: string): Classes => exportsOf<Classes>(path.join(folder, 'lib', file));
  const connection = internal('cmap/connection.js').Connection?.prototype;
  const server = internal('sdam/server.js').Server?.prototype;
  if (!connection || !server || !('command' in connection) || !('command' in server)) return false;

  hookCallSites(
    { ...internal('bulk/common.js'), ...internal('cursor/change_stream_cursor.js'), ...(exports as Classes) },
    major,
  );
  hookConnection(connection, exportsOf<{ serialize: Serialize }>(path.join(folder, 'lib/bson.js')).serialize);
  before(server, 'command', (_server, args) => {
    const current = currentContext();
    const outer = current?.call ? current : contextForCall();
    bindLastArgument(args);
    // A context of its own is only needed by a command that waits beside another.
    const context = outer.queuedMs === undefined ? outer : createContext(outer.scope, outer.call, outer.operation);
    context.queuedMs = now();
    context.scope.queued++;
    return context;
  });

  // Older drivers queue callbacks, and call them in the context of whoever was served last.
  for (const [prototype, name] of [
    [internal('cmap/connection_pool.js').ConnectionPool?.prototype, 'checkOut'],
    [internal('sdam/topology.js').Topology?.prototype, 'selectServer'],
  ] as const) {
    if (prototype && !isAsyncFunction(Reflect.get(prototype, name)))
      before(prototype, name, (_self, args) => bindLastArgument(args));
  }
  const { BinMsg, OpMsgResponse } = internal('cmap/commands.js');
  if (!internal('cmap/wire_protocol/responses.js').CursorResponse) keepReplyBytes((BinMsg ?? OpMsgResponse)?.prototype);
  return true;
}

function hookCallSites(classes: Classes, major: number): void {
  const { Collection, Db, MongoClient, BulkOperationBase, ClientSession } = classes;
  const entry: Entry = {
    isSealed: true,
    takesCallback: major === 4,
    contextOf: contextOfMongooseQuery,
    onResult(result, context) {
      // A change stream holds its cursor.
      const cursor: unknown = '_initialize' in result ? result : Reflect.get(result, 'cursor');
      if (typeof cursor === 'object' && cursor) madeIn.set(cursor, context);
    },
  };
  hookEntries(Collection?.prototype, COLLECTION_METHODS, entry);
  hookEntries(Db?.prototype, DATABASE_METHODS, entry);
  hookEntries(classes.Admin?.prototype, ['command'], entry);
  hookEntries(MongoClient?.prototype, ['bulkWrite', 'watch'], entry);
  hookEntries(BulkOperationBase?.prototype, ['execute'], entry);
  hookEntries(ClientSession?.prototype, ['commitTransaction', 'abortTransaction'], entry);
  before(ClientSession?.prototype, 'withTransaction', (_session, args) => {
    const context = contextForCall('withTransaction');
    if (typeof args[0] === 'function') args[0] = bindToContext(args[0] as Method);
    return context;
  });
  for (const name of CURSORS) {
    before<object>(classes[name]?.prototype, '_initialize', (cursor, args) => {
      bindLastArgument(args);
      return resume(madeIn.get(cursor));
    });
  }
}

/** Saves a second look at the stack when Mongoose hands the driver the very filter of the query that it is running. */
function contextOfMongooseQuery(_collection: unknown, args: unknown[]): Context | undefined {
  const context = currentContext();
  const query = context?.query as { _conditions?: unknown } | undefined;
  return query && args[0] && query._conditions === args[0] ? context : undefined;
}
