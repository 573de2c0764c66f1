import type ts from 'typescript';

/** How the file that fixes copy into a project starts. A digest of the rest follows on the same line. */
export const HELPER_MARK = '// Batching helpers from Roundtrip';

export function isHelperFile(source: ts.SourceFile): boolean {
  return source.text.startsWith(HELPER_MARK);
}
