import type { Finding } from '../analysis/finding';
import type { Group } from './groups';
import { type Report, requestNamesOf, tellingFixes } from './json';
import { relativePath } from './relative-path';
import { counted, printable } from './words';

type Context = Omit<Report, 'findings'>;
type Detail = [label: string, value: string | undefined];

const MAX_NAMES = 3;
const MAX_REFUSALS = 2;

/** A loop with its queries beneath it. What several of them share is said once. */
export function groupText(findings: Group, context: Context): string {
  const [first] = findings;
  if (findings.length === 1) return findingText(first, context);
  const severity = ['error', 'warning', 'info'].find((level) => findings.some((one) => one.severity === level));
  const queries = findings.map(({ rule, id, message, query }): Detail => [
    rule === 'call-loop' ? 'call' : 'query',
    `${placeText(context, query)}  ${rule} [${id}]: ${message}`,
  ]);
  const unique = (details: Detail[]) => [...new Map(details.map((detail) => [detail.join(), detail])).values()];
  const fixes = unique(findings.flatMap((finding) => fixDetails(finding, context)));
  const refusals = fixes.filter(([label]) => label.startsWith('no '));
  const left = refusals.slice(MAX_REFUSALS);
  return laidOut(`${severity} loop at ${placeText(context, first.loop)}: ${counted(findings.length, 'finding')}`, [
    ...queries,
    ...unique(
      findings.flatMap(
        (finding) => [['service', finding.traced?.service], ...evidenceDetails(finding, context)] as Detail[],
      ),
    ),
    ...fixes.filter((detail) => !refusals.includes(detail)),
    ...refusals.slice(0, MAX_REFUSALS),
    ['', left.length > 0 ? `${counted(left.length, 'more reason')}, which --format json lists.` : undefined],
  ]);
}

export function findingText(finding: Finding, context: Context): string {
  // With no line to show, the route is the way to the code.
  const names = context.recording && !finding.query ? requestNamesOf(finding, context.recording) : [];
  return laidOut(`${finding.severity} ${finding.rule} [${finding.id}]: ${finding.message}`, [
    ['service', finding.traced?.service],
    ['in', names.slice(0, MAX_NAMES).join(', ') + (names.length > MAX_NAMES ? ', …' : '')],
    [finding.rule === 'call-loop' ? 'call' : 'query', placeText(context, finding.query)],
    ['loop', placeText(context, finding.loop)],
    ...evidenceDetails(finding, context),
    ...fixDetails(finding, context),
  ]);
}

function evidenceDetails({ parent, related, advice }: Finding, context: Context): Detail[] {
  return [
    ['keys from', parent?.query && `${placeText(context, parent.query)}${parent.isGuess ? ' (a guess)' : ''}`],
    ['see also', placeText(context, related)],
    ['advice', advice],
  ];
}

function fixDetails(finding: Finding, context: Context): Detail[] {
  const fixes = tellingFixes(context.fixesOf(finding));
  return [
    ...fixes.map(({ kind, title, refusal }): Detail =>
      refusal
        ? [`no ${kind}`, `${refusal.reason}${refusal.place ? ` (${placeText(context, refusal.place)})` : ''}`]
        : ['fix', `${title} (--with ${kind})`],
    ),
    ...fixes.map(({ advice }): Detail => ['which fix', advice]),
  ];
}

function placeText({ folder }: Context, place: Finding['query']): string | undefined {
  return place && `${relativePath(folder, place.file)}:${place.line}:${place.column}`;
}

function laidOut(heading: string, all: Detail[]): string {
  const details = all.filter(([, value]) => value);
  const width = Math.max(0, ...details.map(([label]) => label.length));
  return [heading, ...details.map(([label, value]) => `  ${label.padEnd(width)}  ${value}`)].map(printable).join('\n');
}
