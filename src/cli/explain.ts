import { groupBy } from '../platform/group-by';
import { InputError } from '../platform/input-error';
import type { RoundTripRecord } from '../recording/records';
import { commandText, shellFor } from '../report/view/command-text';
import type { QueryPlan } from '../report/view/query-plan';
import { counted, printable } from '../report/words';
import { STORE_EXPLAINS } from '../stores/for-explain';
import { chooseFindings } from './fix';
import { openRecording } from './open-recording';

export interface ExplainOptions {
  uri?: string;
  finding?: string;
  format: string;
}

type Explained = { query: string; roundTrips: number } & (QueryPlan | { error: string });

const LOOKS_UP = /^(find|aggregate|count|distinct|update|delete|findAndModify)$/;

/** The plan of each kind of query in a recording, or in one of its findings, the most frequent first. */
export async function explain(file: string, options: ExplainOptions): Promise<void> {
  const { uri, finding, format } = options;
  if (!uri) throw new InputError('Give the connection string with --uri, or in ROUNDTRIP_URI.');
  const { recording, findings } = await openRecording(file);
  const occurrences =
    finding === undefined ? undefined : chooseFindings(findings, options).flatMap((one) => one.occurrences);
  const isWanted = ({ request, index }: RoundTripRecord): boolean =>
    occurrences?.some((one) => one.request === request && one.roundTrips.includes(index)) ?? true;
  const roundTrips = [...recording.requests.values()].flatMap((request) => request.roundTrips.filter(isWanted));

  const results: Explained[] = [];
  for (const [id, alike] of [...groupBy(roundTrips, ({ shape }) => shape)].sort(
    ([, a], [, b]) => b.length - a.length,
  )) {
    const [shape, [first]] = [recording.shapes.get(id), alike];
    const explainer = shape && shellFor(shape) && LOOKS_UP.test(shape.command) && STORE_EXPLAINS[shape.system];
    if (!explainer || !first) continue;
    const plan = await explainer(uri, shape, first).catch((error: unknown) => {
      if (!(error instanceof InputError) || error.cause === 'connection') throw error;
      return { error: error.message };
    });
    results.push({ query: commandText(shape, first), roundTrips: alike.length, ...plan });
  }
  if (results.length === 0) throw new InputError('There is no MongoDB query to explain whose text was recorded.');
  console.log(format === 'json' ? JSON.stringify({ queries: results }, null, 2) : results.map(textOf).join('\n\n'));
  if (results.every((result) => 'error' in result)) process.exitCode = 2;
}

function textOf(result: Explained): string {
  const details =
    'error' in result
      ? [result.error]
      : [
          result.summary,
          ...result.stages.map((stage) => `  ${stage}`),
          ...result.missingIndexes.map((text) => `It lacks this index: ${text}`),
        ];
  return [`${result.query}  (${counted(result.roundTrips, 'round trip')})`, ...details.map((line) => `  ${line}`)]
    .map(printable)
    .join('\n');
}
