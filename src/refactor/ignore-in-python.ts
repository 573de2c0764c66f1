import type { Finding } from '../analysis/finding';
import { nodeOf } from '../analysis/sites/python-site';
import type { Project } from '../languages/javascript/parsing/project';
import { editsBetween } from '../languages/edits-between';
import { statementOf } from '../languages/python/parsing/syntax';
import { lineOf } from '../languages/python/parsing/tree';
import type { FileChange } from '../languages/text-edit';

/** The comment that accepts a finding in a Python file or a template. A helper's query is accepted at its loop. */
export function ignoreInPython(finding: Finding, project: Project, reason: string): FileChange | undefined {
  const place = (finding.calls.length > 0 ? finding.loop : undefined) ?? finding.query;
  const before = place && !finding.isStale ? project.read(place.file) : undefined;
  if (!place || before === undefined) return undefined;
  const words = `roundtrip-ignore ${finding.rule}: ${reason.replace(/\s+/g, ' ').replaceAll('#}', '# }').trim()}`;
  const lines = before.split(/(?<=\n)/);
  const node = nodeOf(project, { ...place, name: '', isLost: false });
  if (node) {
    // Inside a string or after a backslash there is no room for a comment, but above the statement there always is.
    const at = lineOf(node.source, statementOf(node).from) - 1;
    lines[at] = `${/^[ \t]*/.exec(lines[at]!)![0]}# ${words}${before.includes('\r\n') ? '\r\n' : '\n'}${lines[at]}`;
  } else {
    // A line of its own would add white space to the page.
    const line = lines[place.line - 1] ?? '';
    lines[place.line - 1] = `${line.slice(0, place.column - 1)}{# ${words} #}${line.slice(place.column - 1)}`;
  }
  const after = lines.join('');
  return { file: place.file, before, after, edits: editsBetween(before, after) };
}
