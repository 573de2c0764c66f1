import { existsSync } from 'node:fs';
import path from 'node:path';
import { overrunsOf, unusedBudgets } from '../analysis/budgets';
import type { Finding } from '../analysis/finding';
import { isIgnoredRoute } from '../analysis/findings';
import { InputError } from '../platform/input-error';
import { nameOf } from '../recording/recording';
import { offerFixes } from '../refactor/fixes';
import { baselineText, parseBaseline } from '../report/baseline';
import { findingText } from '../report/finding-text';
import { counted, printable } from '../report/words';
import { applyChanges } from '../workspace/apply-changes';
import { realPathOf } from '../workspace/source-files';
import { readTextFile } from '../workspace/text-file';
import type { CheckOptions } from './definitions/analysis-options';
import { openRecording } from './open-recording';

const EXIT_FAILED = 1;

export async function check(
  file: string,
  { baseline, updateBaseline, maxRoundTrips: budgets = [] }: CheckOptions,
): Promise<void> {
  if (updateBaseline && baseline === undefined)
    throw new InputError('--update-baseline needs --baseline, to name the file.');
  const { recording, project, settings, findings: all } = await openRecording(file);
  const requests = [...recording.requests.values()].filter((request) => !isIgnoredRoute(nameOf(request), settings));
  const roundTrips = requests.reduce((sum, request) => sum + request.roundTrips.length, 0);
  if (roundTrips === 0) {
    console.log(
      `Checked ${counted(requests.length, 'request')} with no round trips, which proves nothing. \`roundtrip report\` says why that may be.`,
    );
    process.exitCode = EXIT_FAILED;
    return;
  }

  const findings = all.filter(({ severity }) => severity !== 'info');
  if (updateBaseline && baseline !== undefined) writeBaseline(baseline, findings);
  const accepted = baseline === undefined ? new Set<string>() : readBaseline(baseline).ids;
  const fresh = findings.filter(({ id }) => !accepted.has(id));
  const overruns = overrunsOf(requests, budgets);
  const unused = unusedBudgets(requests, budgets);
  const gone = accepted.size - (findings.length - fresh.length);
  const verdicts = [
    counted(fresh.length, baseline === undefined ? 'finding' : 'new finding'),
    ...(baseline === undefined ? [] : [`${findings.length - fresh.length} in the baseline`]),
    ...(gone > 0 ? [`${gone} of the baseline not seen`] : []),
    ...(budgets.length > 0 ? [`${counted(overruns.length, 'route')} over budget`] : []),
  ];
  const sections = [
    ...fresh.map((finding) =>
      findingText(finding, { folder: process.cwd(), fixesOf: () => offerFixes(finding, project) }),
    ),
    ...overruns.map(({ name, roundTrips, budget }) =>
      printable(`${name} made ${counted(roundTrips, 'round trip')}, over its budget of ${budget}.`),
    ),
    ...unused.map((route) => `No request matches "${route}", so its budget was not checked.`),
    `Checked ${counted(requests.length, 'request')} and ${counted(roundTrips, 'round trip')}: ${verdicts.join(', ')}.`,
  ];
  console.log(sections.join('\n\n'));
  if (fresh.length + overruns.length + unused.length > 0) process.exitCode = EXIT_FAILED;
}

function readBaseline(file: string): { text: string; ids: Set<string> } {
  const text = readTextFile(file);
  if (text === undefined) throw new InputError(`There is no baseline ${file}: add --update-baseline to create it.`);
  return { text, ids: parseBaseline(text, file) };
}

/** Reading it first keeps us from overwriting some other file that was named by mistake. */
function writeBaseline(file: string, findings: Finding[]): void {
  const before = existsSync(file) ? readBaseline(file).text : undefined;
  const target = realPathOf(path.resolve(file));
  const after = baselineText(findings, process.cwd()).replaceAll('\n', before?.includes('\r\n') ? '\r\n' : '\n');
  applyChanges([{ file: target, before, after, edits: [] }], path.dirname(target));
  console.error(`roundtrip: ${file} now accepts ${counted(findings.length, 'finding')}.`);
}
