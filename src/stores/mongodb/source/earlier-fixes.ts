import ts from 'typescript';
import type { Meaning } from '../../../languages/javascript/names/meaning';
import { HELPER_PACKAGE } from '../../../languages/javascript/parsing/helper-file';
import { asMethodCall, calleeName, unwrap, wrapped } from '../../../languages/javascript/parsing/nodes';

const WRAPS_QUERY = /^(fromBatch|populateFromBatch|aggregateFromBatch|distinctFromBatch|inBulk)\d*$/;
const WRAPS_RECEIVER = /^(collection|collectionDistinct|document|model|modelList)(FromBatch|InBulk)\d*$/;

/** The call of an earlier fix's helper that a query already goes through. */
export function wrapperOf(built: ts.CallExpression, givenReceiver: ts.Expression): ts.CallExpression | undefined {
  const { parent } = wrapped(built);
  if (ts.isCallExpression(parent) && WRAPS_QUERY.test(calleeName(parent) ?? '')) return parent;
  const receiver = unwrap(givenReceiver);
  return ts.isCallExpression(receiver) && WRAPS_RECEIVER.test(calleeName(receiver) ?? '') ? receiver : undefined;
}

/** A member of the object that declares the project's embeds, such as `embeds.upkeep`, or a call of one. */
export function isEmbedsMember(node: ts.Node, members: RegExp): boolean {
  return members.test(/^embeds\d*\.(\w+)/.exec(node.getText())?.[1] ?? '');
}

/** Whether a query, with all that is chained on it, asks to be answered from a copy. */
export function readsCopy(query: ts.Node): boolean {
  return /\bembeds\d*\.from\(/.test(query.getText());
}

/** What a call of an earlier fix's helper is handed, and gives back. The source of the package's helpers cannot be read. */
export function handedToHelper(call: ts.CallExpression, callee: Meaning): ts.Expression | undefined {
  const [first, second] = call.arguments;
  const method = asMethodCall(call);
  if (method?.name === 'on' && isEmbedsMember(call, /^on$/) && ts.isIdentifier(method.receiver)) return first;
  const isWrapper = /^(\w*[fF]romBatch|\w*[iI]nBulk|withPrefetch|withWrites)\d*$/.test(calleeName(call) ?? '');
  const isHelper = isWrapper && (callee.kind === 'function' || call.getSourceFile().text.includes(HELPER_PACKAGE));
  return isHelper ? second : undefined;
}
