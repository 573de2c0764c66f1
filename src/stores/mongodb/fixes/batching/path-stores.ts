import ts from 'typescript';
import type { Effects } from '../../../../languages/javascript/effects/effects';
import { ownerOf } from '../../../../languages/javascript/loops/loops';
import { type Store, storeOf } from '../../../../languages/javascript/names/meaning';
import { resolve } from '../../../../languages/javascript/names/resolve';
import { declarationOf, reassignmentsOf } from '../../../../languages/javascript/names/scope';
import {
  asMethodCall,
  descendants,
  isPath,
  nodeOfPlace,
  rootOf,
  stringOf,
} from '../../../../languages/javascript/parsing/nodes';
import type { Project } from '../../../../languages/javascript/parsing/project';
import { type CallPath, loopsAlong, stepsOf, valueOnPath } from '../../../../languages/javascript/queries/call-path';
import { restate, variesByRow } from '../../../../languages/javascript/queries/restate';
import type { Query } from '../../../../languages/javascript/queries/store-syntax';
import type { Place } from '../../../../languages/place';
import type { Subject } from '../../../../refactor/refactoring';

/** The store of a query, with the collection that the recording names where the source does not. */
export function storeAt({ finding, path }: Subject, query: Query): Store {
  const isFound =
    query.call === path.query.call && !query.isOnDocument && finding.occurrences.length > 0 && !finding.isPopulating;
  return isFound ? { ...query.store, collection: finding.collection } : query.store;
}

/** Where a query goes when it is reached by this path: by what the calls pass down, or else by the recording. */
export function storeOnPath(subject: Subject, path: CallPath): Store {
  const { query } = path;
  // A pipeline that writes does so to another collection than its own.
  if (query.store.collection || (query.name === 'aggregate' && query.access === 'write')) return query.store;
  const passed = passedStore(subject.project, path);
  return passed?.collection ? passed : { ...query.store, collection: recordedCollection(subject, path) };
}

/** Every store that some code's query may go to. */
export function storesOf(subject: Subject, { queries, indirectQueries }: Effects, query: Query): Store[] {
  const paths = queries.filter((path) => path.query.call === query.call);
  const isIndirect = paths.length === 0 || indirectQueries.some(({ call }) => call === query.call);
  return [...paths.map((path) => storeOnPath(subject, path)), ...(isIndirect ? [query.store] : [])];
}

function passedStore(project: Project, path: CallPath): Store | undefined {
  const receiver = valueOnPath(project, path, path.query.receiver);
  const maker = asMethodCall(receiver);
  const [name] = maker?.name === 'collection' ? maker.call.arguments : [];
  return name ? { collection: stringOf(valueOnPath(project, path, name)) } : storeOf(resolve(project, receiver));
}

/** A branch that never ran counts too, if it calls the very same object as one that did. */
function recordedCollection({ project, finding }: Subject, path: CallPath): string | undefined {
  const { receiver, call } = path.query;
  const root = loopsAlong(stepsOf(path)).at(-1)?.loop;
  if (root && variesByRow(restate({ project, path, root }, receiver))) return undefined;
  const callAt = (place: Place | undefined) =>
    place && nodeOfPlace(project.parse(place.file), place, ts.isCallExpression);
  const isOnSameObject = (other: ts.CallExpression | undefined) =>
    other === call || (other !== undefined && isSameObject(asMethodCall(other)?.receiver, receiver));
  const used = (finding.usedCollections ?? []).filter(
    ({ steps: [own, ...outer] }) =>
      isOnSameObject(callAt(own)) && path.calls.every((step, at) => callAt(outer[at]) === step),
  );
  const [only, second] = new Set(used.map(({ collection }) => collection));
  return second === undefined && !isChosen(project, path) ? only : undefined;
}

function isSameObject(one: ts.Expression | undefined, other: ts.Expression): boolean {
  if (!one || !isPath(other) || one.getText() !== other.getText() || ownerOf(one) !== ownerOf(other)) return false;
  const [first, second] = [rootOf(one), rootOf(other)];
  return !ts.isIdentifier(first) || !ts.isIdentifier(second) || declarationOf(first) === declarationOf(second);
}

/** A collection that is picked by a test or by a computed name may be another one in the next request. */
function isChosen(project: Project, path: CallPath): boolean {
  const value = valueOnPath(project, path, path.query.receiver);
  const root = rootOf(value);
  const variable = ts.isIdentifier(root) ? declarationOf(root) : undefined;
  const isComputed = (node: ts.Node): node is ts.Node =>
    ts.isConditionalExpression(node) ||
    ts.isBinaryExpression(node) ||
    (ts.isElementAccessExpression(node) &&
      stringOf(valueOnPath(project, path, node.argumentExpression)) === undefined) ||
    (ts.isCallExpression(node) &&
      node.arguments.some((given) => stringOf(valueOnPath(project, path, given)) === undefined));
  return descendants(value, isComputed).length > 0 || (variable !== undefined && reassignmentsOf(variable).length > 0);
}
