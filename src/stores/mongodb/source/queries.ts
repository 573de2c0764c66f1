import ts from 'typescript';
import { storeOf } from '../../../languages/javascript/names/meaning';
import { manifestsAbove } from '../../../languages/javascript/names/modules';
import { resolve } from '../../../languages/javascript/names/resolve';
import { declarationOf, isReference, valuesGivenTo } from '../../../languages/javascript/names/scope';
import {
  asMethodCall,
  descendants,
  isFunction,
  lastName,
  type MethodCall,
  nextInChain,
  stringOf,
  unwrap,
} from '../../../languages/javascript/parsing/nodes';
import type { Project } from '../../../languages/javascript/parsing/project';
import type { Query } from '../../../languages/javascript/queries/store-syntax';
import { readsCopy, wrapperOf } from './earlier-fixes';
import { laterStepsOf } from './kept-queries';
import { COMMON_NAMES, MODIFIERS, MONGOOSE_ONLY, READ_METHODS, WRITE_METHODS } from './methods';

export function asMongoQuery(project: Project, node: ts.Node, isRecorded: boolean): Query | undefined {
  const start = asMethodCall(node);
  if (!start || !(READ_METHODS.has(start.name) || WRITE_METHODS.has(start.name)) || isModifier(project, start))
    return undefined;
  const { call, name } = start;
  const receiver = resolve(project, start.receiver);
  if (resolve(project, call.expression).kind === 'function') return undefined;
  // In a query's hook, this only adds a condition.
  if (name === 'where' && receiver.kind === 'document') return undefined;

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
  const driver = driverOf(project, start, receiver.kind, names);
  const built = modifiers.at(-1)?.call ?? call;
  const wrapper = wrapperOf(built, start.receiver);
  return {
    ...start,
    system: 'mongodb',
    driver,
    access: WRITE_METHODS.has(name) || writesElsewhere ? 'write' : 'read',
    store: (!writesElsewhere && storeOf(receiver)) || {},
    isOnDocument,
    modifiers,
    built,
    ending,
    later: ending ? undefined : laterStepsOf(built),
    run: runOf(built, wrapper),
    wrapper,
    isFixed: wrapper !== undefined || readsCopy(built),
    isStreamed:
      driver === 'native' ? ending?.name !== 'toArray' : ending?.name === 'cursor' || ts.isForOfStatement(built.parent),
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

function driverOf(
  project: Project,
  { call, receiver }: MethodCall,
  receiverKind: string,
  names: string[],
): 'mongoose' | 'native' {
  if (receiverKind === 'collection' || names.includes('toArray')) return 'native';
  if (/^(model|document|query)$/.test(receiverKind) || names.some((name) => MONGOOSE_ONLY.has(name))) return 'mongoose';
  if (isOfCollections(receiver)) return 'native';
  const usesMongoose = manifestsAbove(project, call.getSourceFile().fileName).some(
    ({ dependencies }) => 'mongoose' in dependencies,
  );
  return usesMongoose ? 'mongoose' : 'native';
}

/** `context.collections.users`, also by way of `const { users } = context.collections`. */
function isOfCollections(receiver: ts.Expression): boolean {
  const declaration = ts.isIdentifier(receiver) ? declarationOf(receiver) : undefined;
  const holder = declaration && ts.isBindingElement(declaration) ? declaration.parent.parent : undefined;
  const owner = ts.isPropertyAccessExpression(receiver) ? receiver.expression : holder?.initializer;
  return owner !== undefined && lastName(owner) === 'collections';
}

function writesInPipeline({ name, call }: MethodCall): boolean {
  if (name !== 'aggregate') return false;
  const variables = descendants(call, isReference).flatMap((use) => declarationOf(use) ?? []);
  const stages = variables.filter(ts.isVariableDeclaration).flatMap(valuesGivenTo);
  return [call, ...stages].some((node) => /\$(out|merge)\b/.test(node.getText()));
}

/** A query with what runs it: `exec()`, `toArray()`, or an earlier fix's helper. */
export function runOf(built: ts.CallExpression, wrapper: ts.CallExpression | undefined): ts.Expression {
  const inner = wrapper && wrapper.pos <= built.pos && wrapper.end >= built.end ? wrapper : built;
  const next = nextInChain(inner);
  return next && /^(exec|toArray)$/.test(next.name) ? next.call : inner;
}
