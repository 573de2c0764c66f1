import ts from 'typescript';
import { readsCopy } from '../helper-file';
import { type Store, storeOf } from '../meaning';
import { manifestsAbove } from '../modules';
import {
  asMethodCall,
  calleeName,
  descendants,
  isFunction,
  type MethodCall,
  nextInChain,
  stringOf,
  unwrap,
  wrapped,
} from '../nodes';
import type { Project } from '../project';
import { resolve } from '../resolve';
import { declarationOf, isReference, valuesGivenTo } from '../scope';
import { COMMON_NAMES, MODIFIERS, MONGOOSE_ONLY, READ_METHODS, WRITE_METHODS } from './methods';

/** A query in the source: `User.findById(id).select('name')`. */
export interface Query extends MethodCall {
  driver: 'mongoose' | 'native';
  access: 'read' | 'write';
  store: Store;
  /** Called on a document, as `save` and `populate` are, and not on a model or collection. */
  isOnDocument: boolean;
  modifiers: MethodCall[];
  /** The call with its modifiers. */
  built: ts.CallExpression;
  /** The call after the modifiers, such as `exec` or `toArray`. */
  ending?: MethodCall;
}

/** `isRecorded` says that this call is known to have sent a command, whatever the source tells of its receiver. */
export function asQuery(project: Project, node: ts.Node, isRecorded = false): Query | undefined {
  const start = asMethodCall(node);
  if (!start || !(READ_METHODS.has(start.name) || WRITE_METHODS.has(start.name)) || isModifier(project, start))
    return undefined;
  const { call, name } = start;
  const receiver = resolve(project, start.receiver);
  if (resolve(project, call.expression).kind === 'function') return undefined;

  const modifiers: MethodCall[] = [];
  let ending = nextInChain(call);
  for (; ending && MODIFIERS.has(ending.name); ending = nextInChain(ending.call)) modifiers.push(ending);
  const names = [start, ...modifiers, ...(ending ? [ending] : [])].map((link) => link.name);
  const hasCallback = call.arguments[0] !== undefined && isFunction(unwrap(call.arguments[0]));
  const isStore = /^(model|collection|document|query)$/.test(receiver.kind);
  const isTelling =
    !COMMON_NAMES.has(name) || names.slice(1).some((link) => /^(lean|exec|toArray|populate)$/.test(link));
  // A list's `find` takes a function, so one that takes a filter is a query.
  const hasFilter = /^(find|count|exists)$/.test(name) && ts.isObjectLiteralExpression(call.arguments[0] ?? call);
  const isLikely =
    receiver.kind === 'unknown' && (isTelling || hasFilter || (name === 'save' && call.arguments.length === 0));
  if (!isStore && !((isRecorded || isLikely) && !(hasCallback && name === 'find'))) return undefined;

  const isOnDocument =
    receiver.kind === 'document' ||
    (!isStore &&
      (name === 'save' ||
        (name === 'populate' && (stringOf(call.arguments[0]) !== undefined || call.arguments.length === 1))));
  const writesElsewhere = writesInPipeline(start);
  return {
    ...start,
    driver: driverOf(project, call, receiver.kind, names),
    access: WRITE_METHODS.has(name) || writesElsewhere ? 'write' : 'read',
    store: (!writesElsewhere && storeOf(receiver)) || {},
    isOnDocument,
    modifiers,
    built: modifiers.at(-1)?.call ?? call,
    ending,
  };
}

/** `populate` in `Post.find().populate('author')` starts no query of its own. */
function isModifier(project: Project, { name, receiver }: MethodCall): boolean {
  if (!MODIFIERS.has(name)) return false;
  for (let link = asMethodCall(unwrap(receiver)); link; link = asMethodCall(unwrap(link.receiver))) {
    if (READ_METHODS.has(link.name) || WRITE_METHODS.has(link.name)) return true;
    if (!MODIFIERS.has(link.name)) break;
  }
  return resolve(project, receiver).kind === 'query';
}

function driverOf(project: Project, call: ts.Node, receiverKind: string, names: string[]): Query['driver'] {
  if (receiverKind === 'collection' || names.includes('toArray')) return 'native';
  if (/^(model|document|query)$/.test(receiverKind) || names.some((name) => MONGOOSE_ONLY.has(name))) return 'mongoose';
  const usesMongoose = manifestsAbove(project, call.getSourceFile().fileName).some(
    ({ dependencies }) => 'mongoose' in dependencies,
  );
  return usesMongoose ? 'mongoose' : 'native';
}

function writesInPipeline({ name, call }: MethodCall): boolean {
  if (name !== 'aggregate') return false;
  const variables = descendants(call, isReference).flatMap((use) => declarationOf(use) ?? []);
  const stages = variables.filter(ts.isVariableDeclaration).flatMap(valuesGivenTo);
  return [call, ...stages].some((node) => /\$(out|merge)\b/.test(node.getText()));
}

export function queriesIn(project: Project, root: ts.Node): Query[] {
  return descendants(root, ts.isCallExpression).flatMap((call) => asQuery(project, call) ?? []);
}

const WRAPS_QUERY = /^(fromBatch|populateFromBatch|aggregateFromBatch|inBulk)\d*$/;
const WRAPS_RECEIVER = /^(collection|document|model)(FromBatch|InBulk)\d*$/;

/** The call of an earlier fix's helper that a query already goes through. */
export function wrapperOf(query: Query): ts.CallExpression | undefined {
  const { parent } = wrapped(query.built);
  if (ts.isCallExpression(parent) && WRAPS_QUERY.test(calleeName(parent) ?? '')) return parent;
  const receiver = unwrap(query.receiver);
  return ts.isCallExpression(receiver) && WRAPS_RECEIVER.test(calleeName(receiver) ?? '') ? receiver : undefined;
}

/** Whether an earlier fix has dealt with a query: through a helper, or by an embedded copy. */
export function isFixed(query: Query): boolean {
  return wrapperOf(query) !== undefined || readsCopy(query.built);
}

/** The query with what runs it: `exec()`, `toArray()`, or an earlier fix's helper. */
export function runOf(query: Query): ts.Expression {
  const wrapper = wrapperOf(query);
  const inner = wrapper && wrapper.pos <= query.call.pos && wrapper.end >= query.built.end ? wrapper : query.built;
  const next = nextInChain(inner);
  return next && /^(exec|toArray)$/.test(next.name) ? next.call : inner;
}

export function modifierOf(query: Query, name: string): ts.CallExpression | undefined {
  return query.modifiers.findLast((modifier) => modifier.name === name)?.call;
}

/** Two stores may be the same unless both are known, and differ. */
export function mayBeSame(a: Store, b: Store): boolean {
  return (
    a.collection === undefined ||
    b.collection === undefined ||
    a.collection.toLowerCase() === b.collection.toLowerCase()
  );
}
