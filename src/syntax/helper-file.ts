import type ts from 'typescript';
import { calleeName } from './nodes';

/** How the files that fixes copy into a project start. A digest of the rest follows on the same line. */
export const HELPER_MARK = '// Batching helpers from Roundtrip';
export const EMBEDDING_MARK = '// Embedding helpers from Roundtrip';

/** What fixed code imports its helpers from, where they are not copied. */
export const HELPER_PACKAGE = 'roundtrip-profiler/helpers';

export function isHelperFile(source: ts.SourceFile): boolean {
  return source.text.startsWith(HELPER_MARK) || source.text.startsWith(EMBEDDING_MARK);
}

/** A member of the object that declares the project's embeds, such as `embeds.upkeep`, or a call of one. */
export function isEmbedsMember(node: ts.Node, members: RegExp): boolean {
  return members.test(/^embeds\d*\.(\w+)/.exec(node.getText())?.[1] ?? '');
}

/** Whether a query, with all that is chained on it, asks to be answered from a copy. */
export function readsCopy(query: ts.Node): boolean {
  return /\bembeds\d*\.from\(/.test(query.getText());
}

/** What a call wraps, if it is of a helper from the package, whose source cannot be read. */
export function handedToPackageHelper(call: ts.CallExpression): ts.Expression | undefined {
  const isWrapper = /^(\w*[fF]romBatch|\w*[iI]nBulk|withPrefetch)\d*$/.test(calleeName(call) ?? '');
  return isWrapper && call.getSourceFile().text.includes(HELPER_PACKAGE) ? call.arguments[1] : undefined;
}
