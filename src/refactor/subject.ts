import ts from 'typescript';
import type { Finding } from '../analysis/finding';
import { runsOnce } from '../languages/javascript/loops/runs-once';
import { nodeOfPlace } from '../languages/javascript/parsing/nodes';
import { hasSyntaxErrors, isSourceFile, type Project } from '../languages/javascript/parsing/project';
import { loopsAlong } from '../languages/javascript/queries/call-path';
import { asQuery } from '../languages/javascript/queries/queries';
import type { Place } from '../languages/place';
import { STORE_FIXES } from '../stores/for-fixes';
import { whyNotEditable } from './editable';
import type { Refusal } from './fix';
import type { Subject } from './refactoring';

export function subjectOf(finding: Finding, project: Project): Subject | Refusal {
  const { query: place, traced } = finding;
  if (traced) return { reason: whyNotFromSpans(traced.system, place), place };
  if (!place) return { reason: 'No line of your own code was recorded for this query: a library sends it by itself.' };
  const source = project.parse(place.file);
  if (!source) return { reason: whyNotParsed(project, place.file), place };
  const foreign = whyNotEditable(project, place.file);
  if (foreign) return { reason: foreign, place };
  if (finding.isStale) return { reason: 'This code has changed since the recording. Record the request again.', place };

  const callAt = (at: Place) => nodeOfPlace(project.parse(at.file), at, ts.isCallExpression);
  const call = callAt(place);
  const query = call && asQuery(project, call, true);
  if (!query) {
    return {
      reason:
        'The query is made inside a library, or by a call that is not a plain method of a model or driver. Batch it by hand.',
      place,
    };
  }
  const calls = [...finding.callers, ...finding.calls].reverse().flatMap((at) => callAt(at) ?? []);
  const broken = [query.call, ...calls].map((node) => node.getSourceFile()).find(hasSyntaxErrors);
  if (broken) return { reason: `${broken.fileName.split('/').at(-1)} has a syntax error. Mend that first.`, place };
  const loop = finding.loop && loopsAlong([query.call, ...calls])[0]?.loop;
  if (loop && runsOnce(project, loop)) {
    const reason = `This \`${loop.method}\` is of a result or an option, and hides the loop that repeats the query. Make the query outside it.`;
    return { reason, place: finding.loop };
  }
  return { project, finding, path: { query, calls } };
}

function whyNotParsed(project: Project, file: string): string {
  if (!isSourceFile(file)) return 'The file of this query is not JavaScript or TypeScript.';
  if (project.read(file) !== undefined) return 'The file of this query nests over 500 levels deep.';
  return 'The file of this query is missing, over 4 MB, or outside the open folder. Open the folder that holds it.';
}

function whyNotFromSpans(system: string | undefined, place: Place | undefined): string {
  if (place?.file.endsWith('.py'))
    return 'From spans, Roundtrip edits only JavaScript and TypeScript. Record the app with Roundtrip to get a fix in Python.';
  if (place && !isSourceFile(place.file))
    return 'Roundtrip edits only JavaScript, TypeScript and Python. Make the change by hand.';
  if (!STORE_FIXES.some((store) => store.system === system))
    return `Roundtrip rewrites only ${STORE_FIXES.map(({ title }) => title).join(' and ')} queries. Make the change by hand.`;
  return 'The only evidence is spans, and the code that sent them may differ from this folder’s. Record the app with Roundtrip, or scan its source, to get the fix.';
}
