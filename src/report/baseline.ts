import type { Finding } from '../analysis/finding';
import { InputError } from '../platform/input-error';
import { relativePath } from './relative-path';

const HEADER = '# Roundtrip baseline 1';

/** One line per accepted finding, sorted and without line numbers, so that it changes seldom and merges well. */
export function baselineText(findings: Finding[], folder: string): string {
  const lines = findings.map(
    ({ query, rule, id }) => `${query ? relativePath(folder, query.file).replace(/\s+/g, ' ') : '-'}  ${rule}  ${id}`,
  );
  return `${[HEADER, ...new Set(lines.sort())].join('\n')}\n`;
}

/** The ids of the accepted findings. */
export function parseBaseline(text: string, file: string): Set<string> {
  const [header = '', ...lines] = text
    .trimStart()
    .split(/\r\n?|\n/)
    .map((line) => line.trim());
  if (header === '') throw new InputError(`${file} is empty. Delete it, and add --update-baseline to make it anew.`);
  const version = /^# Roundtrip baseline (\d+)$/.exec(header)?.[1];
  if (version === undefined)
    throw new InputError(`${file} is not a Roundtrip baseline: it does not start with "${HEADER}".`);
  if (header !== HEADER)
    throw new InputError(`${file} is a baseline of version ${version}, which needs a newer Roundtrip.`);
  const ids = lines.flatMap((line, at) => {
    const id = idIn(line);
    if (id !== undefined || line === '' || line.startsWith('#')) return id ?? [];
    const cause = /^(<{7}|={7}|>{7})/.test(line) ? 'is left from a merge conflict' : 'is not a file, a rule and an id';
    throw new InputError(`Line ${at + 2} of ${file} ${cause}.`);
  });
  return new Set(ids);
}

function idIn(line: string): string | undefined {
  const [file, rule = '', id = ''] = line.split(/\s+/).slice(-3);
  return file && /^[a-z-]+$/.test(rule) && /^[\da-f]{10}$/.test(id) ? id : undefined;
}
