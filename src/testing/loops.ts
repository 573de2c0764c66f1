import type { Finding } from '../analysis/finding';
import { findFindings } from '../analysis/findings';
import { foldersAbove } from '../languages/javascript/parsing/project';
import type { Recording } from '../recording/recording';
import { findingText } from '../report/finding-text';
import { codeExcerpt } from '../report/view/code-excerpt';
import { openDiskProject } from '../workspace/disk-project';
import { loadSettings } from '../workspace/settings-file';
import { diskReader } from '../workspace/source-files';

const LOOP_RULES: Finding['rule'][] = ['n-plus-one', 'write-loop'];

/** Each loop of the recording, with its places and its code. */
export function describeLoops(recording: Recording): string[] {
  const { root } = recording.header;
  // This process made the recording, so its paths can be trusted wherever they lead, as in a monorepo.
  const read = diskReader([root, ...foldersAbove(root)]);
  const source = { root, read, placeOf: () => undefined, fixesOf: () => [] };
  return findFindings(recording, openDiskProject(root, read), loadSettings(root))
    .filter(({ rule }) => LOOP_RULES.includes(rule))
    .map((finding) => {
      const code = codeExcerpt(finding, source).map(
        ({ line, text, role }) => `  ${role === 'query' ? '>' : ' '} ${`${line}`.padStart(4)} | ${text}`,
      );
      return [findingText(finding, { folder: root, fixesOf: source.fixesOf }), ...code].join('\n');
    });
}
