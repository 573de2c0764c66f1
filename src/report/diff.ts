import { createTwoFilesPatch, FILE_HEADERS_ONLY } from 'diff';
import { relativePath } from './relative-path';

/** A unified diff that `git apply` takes. */
export function diffOf(changes: { file: string; before?: string; after: string }[], folder: string): string {
  // The user's own files come first: they are what there is to review.
  const ordered = changes.toSorted((a, b) => Number(a.before === undefined) - Number(b.before === undefined));
  return ordered
    .map(({ file, before, after }) => {
      const name = relativePath(folder, file);
      const from = before === undefined ? '/dev/null' : `a/${name}`;
      return createTwoFilesPatch(from, `b/${name}`, before ?? '', after, undefined, undefined, {
        context: 3,
        headerOptions: FILE_HEADERS_ONLY,
      });
    })
    .join('');
}
