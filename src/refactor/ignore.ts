import ts from 'typescript';
import type { Finding } from '../analysis/finding';
import { insertAt, newDraft } from '../languages/javascript/edit/draft';
import { indentOf, lineStartOf, startsLine, styleOf } from '../languages/javascript/edit/style';
import { nodeAt } from '../languages/javascript/parsing/nodes';
import { isSourceFile, type Project } from '../languages/javascript/parsing/project';
import { changesOf } from './changes';
import { whyNotEditable } from './editable';
import type { FixPlan } from './fix';
import { ignoreInPython } from './ignore-in-python';

/** Adds the comment that accepts a finding. A helper's query is accepted at its loop, so that other loops still show. */
export function planIgnore(finding: Finding, project: Project, reason: string): FixPlan {
  const inPython = finding.language && ignoreInPython(finding, project, reason);
  if (inPython) return { changes: [inPython], applied: [], refused: [] };
  const place = (finding.calls.length > 0 ? finding.loop : undefined) ?? finding.query;
  const source = place && !finding.isStale ? project.parse(place.file) : undefined;
  const node = source && place && nodeAt(source, place.line, place.column);
  const statement = ts.findAncestor(node, (above) => ts.isStatement(above) && !ts.isBlock(above) && startsLine(above));
  const foreign = source && whyNotEditable(project, source.fileName);
  if (foreign)
    return { changes: [], applied: [], refused: [{ finding: finding.id, refusal: { reason: foreign, place } }] };
  if (!source || !statement) {
    const why =
      place && !isSourceFile(place.file) && !finding.language
        ? `From spans, Roundtrip edits only JavaScript and TypeScript. Write a comment above line ${place.line} that says “roundtrip-ignore ${finding.rule}:” and your reason.`
        : 'This code has changed since the recording, or is not in the open folder.';
    const refusal = { reason: why, place };
    return { changes: [], applied: [], refused: [{ finding: finding.id, refusal }] };
  }
  const draft = newDraft();
  const comment = `// roundtrip-ignore ${finding.rule}: ${reason.replace(/\s+/g, ' ').trim()}`;
  insertAt(
    draft,
    source,
    lineStartOf(source, statement.getStart()),
    indentOf(statement) + comment + styleOf(source).lineEnd,
  );
  return { changes: changesOf(project, draft), applied: [], refused: [] };
}
