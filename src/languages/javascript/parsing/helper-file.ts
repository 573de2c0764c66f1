import type ts from 'typescript';

/** How the files that fixes copy into a project start. A digest of the rest follows on the same line. */
export const HELPER_MARK = '// Batching helpers from Roundtrip';
export const EMBEDDING_MARK = '// Embedding helpers from Roundtrip';

/** What fixed code imports its helpers from, where they are not copied. */
export const HELPER_PACKAGE = 'roundtrip-profiler/helpers';

export function isHelperFile(source: ts.SourceFile): boolean {
  return source.text.startsWith(HELPER_MARK) || source.text.startsWith(EMBEDDING_MARK);
}
