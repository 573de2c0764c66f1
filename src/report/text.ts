import type { Finding } from '../analysis/finding';
import { nameOf, type Recording, requestsByStart } from '../recording/recording';
import { DRIVER_TITLE, DRIVERS } from '../stores/drivers';
import { relativePath, type Report, requestNamesOf } from './json';
import { counted, printable } from './words';

const PACKAGES = DRIVERS.flatMap(({ packages }) => packages.map((name) => `\`${name}\``));
const NO_DATABASE_CALLS = `No database calls were recorded. The usual causes:
  - No page that uses the database was opened while recording.
  - The app bundles the ${DRIVER_TITLE}. Mark ${PACKAGES.join(' and ')} as external.
  - A script or a shell profile overwrote NODE_OPTIONS. Use \`roundtrip attach PID\` instead.
  - The app uses another datastore, or a version of the driver that is not supported.`;

const NO_DATABASE_SPANS =
  'The spans hold no database calls. Check that the app’s database driver is instrumented, and that a page that uses it was opened.';

const MAX_NAMES = 3;

export function textReport(report: Report): string {
  const { recording, findings } = report;
  const hasRoundTrips = [...(recording?.requests.values() ?? [])].some(({ roundTrips }) => roundTrips.length > 0);
  if (recording && !hasRoundTrips && findings.length === 0)
    return `${[...recording.processes.values()].some(({ isFromSpans }) => isFromSpans) ? NO_DATABASE_SPANS : NO_DATABASE_CALLS}\n`;
  const summary = findings.length === 0 ? 'No findings.' : `${counted(findings.length, 'finding')}.`;
  const sections = [
    ...(recording ? [routeTable(recording)] : []),
    ...findings.map((finding) => findingText(finding, report)),
    summary,
  ];
  return `${sections.join('\n\n')}\n`;
}

function routeTable(recording: Recording): string {
  const counts = new Map<string, { least: number; most: number; requests: number }>();
  for (const request of requestsByStart(recording)) {
    const { length } = request.roundTrips;
    const { least = length, most = length, requests = 0 } = counts.get(nameOf(request)) ?? {};
    counts.set(nameOf(request), {
      least: Math.min(least, length),
      most: Math.max(most, length),
      requests: requests + 1,
    });
  }
  const routes = [...counts].map(([name, { least, most, requests }]) => ({
    name,
    most,
    requests,
    range: least === most ? `${most}` : `${least}–${most}`,
  }));
  const rows = routes
    .sort((a, b) => b.most - a.most)
    .map(({ range, requests, name }) => [range, `${requests}`, printable(name)]);
  const lines = [['Round trips', 'Requests', 'Name'], ...rows];
  return lines
    .map(([range = '', requests = '', name]) => `${range.padStart(11)}  ${requests.padStart(8)}  ${name}`)
    .join('\n');
}

export function findingText(finding: Finding, { recording, fixesOf, folder }: Omit<Report, 'findings'>): string {
  const at = (place: Finding['query']) => place && `${relativePath(folder, place.file)}:${place.line}:${place.column}`;
  const fixes = fixesOf(finding);
  // With no line to show, the route is the way to the code.
  const names = recording && !finding.query ? requestNamesOf(finding, recording) : [];
  const details = [
    ['service', finding.traced?.service],
    ['in', names.slice(0, MAX_NAMES).join(', ') + (names.length > MAX_NAMES ? ', …' : '')],
    [finding.rule === 'call-loop' ? 'call' : 'query', at(finding.query)],
    ['loop', at(finding.loop)],
    ['keys from', finding.parent?.query && `${at(finding.parent.query)}${finding.parent.isGuess ? ' (a guess)' : ''}`],
    ['see also', at(finding.related)],
    ['advice', finding.advice],
    ...fixes.map(({ kind, title, refusal }) =>
      refusal
        ? [`no ${kind}`, `${refusal.reason}${refusal.place ? ` (${at(refusal.place)})` : ''}`]
        : ['fix', `${title} (--with ${kind})`],
    ),
    ...fixes.map(({ advice }) => ['which fix', advice]),
  ].filter(([, value]) => value);
  const width = Math.max(0, ...details.map(([label = '']) => label.length));
  const heading = `${finding.severity} ${finding.rule} [${finding.id}]: ${finding.message}`;
  return [heading, ...details.map(([label = '', value]) => `  ${label.padEnd(width)}  ${value}`)]
    .map(printable)
    .join('\n');
}
