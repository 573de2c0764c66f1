import { contextForCall, type Entry, hookEntries, madeIn, resume } from '../../../agent/call-sites/entries';
import { type Context, createContext, currentContext } from '../../../agent/context';
import { before, bindToContext, type Method } from '../../../agent/wrap';
import type { Classes } from './driver';
import { describeModel } from './models';

interface Query {
  op?: string;
  model?: unknown;
  _hooks?: object;
}

interface QueryCursor {
  cursor?: object | null;
  once(event: string, listener: (cursor: object | null) => void): void;
}

type QueuedCall = [method: string | Method, args: unknown[]];

const BUILDERS =
  `find findById findOne exists count countDocuments estimatedDocumentCount distinct where $where aggregate
  update updateOne updateMany replaceOne remove deleteOne deleteMany findOneAndUpdate findOneAndReplace findOneAndDelete
  findOneAndRemove findByIdAndUpdate findByIdAndDelete findByIdAndRemove`.split(/\s+/);
const MODEL_METHODS = `create insertOne insertMany bulkWrite bulkSave findAndCount init createCollection createIndexes
  ensureIndexes syncIndexes diffIndexes cleanIndexes listIndexes`.split(/\s+/);

const SENDERS =
  `_find _findOne _count _countDocuments _estimatedDocumentCount __distinct _updateOne _updateMany _replaceOne
  _deleteOne _deleteMany _findOneAndUpdate _findOneAndReplace _findOneAndDelete _findOneAndRemove`.split(/\s+/);

const queuedWith = new WeakMap<object, Method>();
const hookedCursorClasses = new WeakSet<object>();

/** Mongoose sends a query long after the user's line has left the stack, so the call site is taken where it is built. */
export function hookMongoose(exports: object, _folder: string, major: number): boolean {
  const { Model, Document, Query, Aggregate, Collection } = exports as Classes;
  if (!Model || !Query) return false;
  const takesCallback = major === 6;
  const onResult = (result: object, context: Context): void => {
    if (!('exec' in result)) return;
    madeIn.set(result, context);
    context.builtAs = (result as Query).op;
    describeModel((result as Query).model);
  };

  const builder: Entry = { onlyBuilds: true, isSealed: true, onResult };
  hookEntries(Model, BUILDERS, builder);
  hookEntries(Query.prototype, ['clone'], builder);
  hookEntries(Model, MODEL_METHODS, { takesCallback });
  for (const name of ['create', 'insertOne']) before(Model, name, (model) => void describeModel(model));
  hookEntries(Model, ['populate'], { takesCallback, contextOf: contextOfPopulate });
  hookEntries(Model.prototype, ['save', 'remove', 'deleteOne'], { takesCallback, onResult });
  hookEntries(Document?.prototype, ['populate', 'update', 'updateOne', 'replaceOne'], { takesCallback, onResult });
  if (major === 7 || major === 8) hookStepsOfExec(Query as new () => Query);
  else hookEntries(Query.prototype, ['exec'], { takesCallback, contextOf: contextOfQuery });
  for (const lazy of [Query, Aggregate]) {
    hookEntries(lazy?.prototype, ['cursor'], { contextOf: contextOfQuery, onResult: followCursor });
  }
  hookEntries(Aggregate?.prototype, ['exec', 'explain'], { takesCallback, contextOf: contextOfQuery });
  keepContextWhileBuffering(Collection?.prototype);
  return true;
}

/** Here `exec` formats a stack trace of its own, which a hook around it would make much dearer. */
function hookStepsOfExec(Query: new () => Query): void {
  hookEntries(Query.prototype, SENDERS, { contextOf: contextOfQuery });
  const middleware = Object.getPrototypeOf(new Query()._hooks ?? []) as object;
  for (const [name, table] of [
    ['execPre', '_pres'],
    ['execPost', '_posts'],
  ] as const) {
    before<Record<string, Map<unknown, unknown[]>>>(middleware, name, (hooks, [event, query]) =>
      hooks[table]?.get(event)?.length ? resume(madeIn.get(query as object)) : undefined,
    );
  }
}

function contextOfQuery(self: unknown, _args: unknown[], sealedBy: Context | undefined): Context | undefined {
  const query = self as Query;
  const made = madeIn.get(query) ?? sealedBy;
  const operation = made?.operation;
  const isAsBuilt = operation !== 'where' && operation !== 'clone' && (made === sealedBy || made?.builtAs === query.op);
  return resume(made, isAsBuilt ? operation : query.op, query) ?? contextForCall(query.op ?? 'aggregate');
}

function contextOfPopulate(): Context {
  const { scope, call } = contextForCall('populate');
  return createContext(scope, call, 'populate');
}

/** A cursor populates as it is read, and gets the driver's cursor late if the connection is not open yet. */
function followCursor(result: object, context: Context): void {
  const cursor = result as QueryCursor;
  if (typeof cursor.once !== 'function') return;
  madeIn.set(cursor, context);
  if (!cursor.cursor) cursor.once('cursor', (inner) => inner && madeIn.set(inner, context));
  const prototype = Object.getPrototypeOf(cursor) as object;
  if (hookedCursorClasses.has(prototype)) return;
  hookedCursorClasses.add(prototype);
  for (const name of ['next', '_read', 'eachAsync']) {
    before<object>(prototype, name, (self, args) => {
      args.forEach((arg, at) => typeof arg === 'function' && (args[at] = bindToContext(arg as Method)));
      return resume(madeIn.get(self));
    });
  }
}

/** Calls made before the connection opens wait in a queue, which is run by whoever opened it. */
function keepContextWhileBuffering(prototype: object | undefined): void {
  before<Record<string, Method>>(prototype, 'addQueue', (collection, [method, args]) => {
    if (!Array.isArray(args) || !currentContext()) return;
    const call: Method = (...given) =>
      (typeof method === 'function' ? method : collection[method as string])?.apply(collection, given);
    queuedWith.set(args, bindToContext(call));
  });
  before<{ queue?: QueuedCall[] }>(prototype, 'doQueue', ({ queue = [] }) => {
    for (const queued of queue) queued[0] = queuedWith.get(queued[1]) ?? queued[0];
  });
}
