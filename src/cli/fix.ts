import type { Finding } from '../analysis/finding';
import { HELPER_PACKAGE } from '../languages/javascript/parsing/helper-file';
import type { Project } from '../languages/javascript/parsing/project';
import type { Place } from '../languages/place';
import { InputError } from '../platform/input-error';
import type { FixPlan } from '../refactor/fix';
import { FIX_KINDS, planFixes } from '../refactor/fixes';
import { whyPackageIsMissing } from '../refactor/helpers/helper-package';
import { diffOf } from '../report/diff';
import { relativePath } from '../report/relative-path';
import { counted, howToMigrate, printable } from '../report/words';
import { applyChanges } from '../workspace/apply-changes';
import { laidOut } from '../workspace/lay-out';
import type { FixOptions } from './definitions/analysis-options';
import { openRecording } from './open-recording';
import { workspaceFolder } from './workspace-folder';

export async function fix(file: string, options: FixOptions): Promise<void> {
  const { project, findings, settings } = await openRecording(file);
  await fixFindings(findings, project, { helpers: settings.helpers, ...options });
}

export async function fixFindings(findings: Finding[], project: Project, options: FixOptions): Promise<void> {
  const { write, format } = options;
  const chosen = chooseFindings(findings, options);
  const plan = await planOf(chosen, project, options);
  if (write) applyChanges(plan.changes, workspaceFolder());

  const diff = diffOf(plan.changes, process.cwd());
  if (format === 'json')
    process.stdout.write(`${JSON.stringify(summaryOf(plan, write ? undefined : diff), null, 2)}\n`);
  else if (!write) process.stdout.write(diff);
  describePlan(plan, chosen, project, write);
}

export function chooseFindings(findings: Finding[], { finding: id, with: kind }: FixOptions): Finding[] {
  if (kind !== undefined && !FIX_KINDS.includes(kind))
    throw new InputError(`--with takes one of ${FIX_KINDS.join(', ')}, not "${kind}".`);
  const chosen = findings.filter((finding) => id === undefined || finding.id === id);
  if (id !== undefined && chosen.length === 0) {
    throw new InputError(
      `There is no finding "${id}". If its code has changed, its id has too: \`roundtrip report\` lists the ids.`,
    );
  }
  return chosen;
}

export function planOf(chosen: Finding[], project: Project, { with: kind, helpers }: FixOptions): Promise<FixPlan> {
  return laidOut(planFixes(chosen, project, kind, helpers), [workspaceFolder()]);
}

export function describePlan(plan: FixPlan, chosen: Finding[], project: Project, isWritten: boolean | undefined): void {
  const importers = plan.changes.filter(({ after }) => after.includes(HELPER_PACKAGE));
  const missing = new Set(importers.flatMap(({ file }) => whyPackageIsMissing(project, file) ?? []));
  for (const line of [...linesOf(plan, chosen, isWritten), ...missing]) console.error(printable(line));
}

const fileOf = ({ file }: { file: string }) => relativePath(process.cwd(), file);

export function summaryOf({ changes, applied, refused, migration }: FixPlan, diff: string | undefined): object {
  return {
    files: changes.map(fileOf),
    applied: applied.map(({ finding, offer }) => ({ finding, kind: offer.kind })),
    refused: refused.map(({ finding, refusal }) => ({ finding, reason: refusal.reason })),
    migration,
    diff,
  };
}

function linesOf(
  { changes, applied, refused, migration }: FixPlan,
  findings: Finding[],
  isWritten: boolean | undefined,
): string[] {
  const at = (place: Place | undefined) => (place ? `${fileOf(place)}:${place.line}` : 'no call site');
  const queryOf = (id: string) => at(findings.find((finding) => finding.id === id)?.query);
  const files = `${counted(changes.length, 'file')}: ${changes.map(fileOf).join(', ')}`;
  const ending = isWritten ? `Changed ${files}.` : `This would change ${files}. Add --write to make the change.`;
  return [
    ...applied.map(({ finding, offer }) => `${queryOf(finding)}: ${offer.title}.`),
    ...refused.map(
      ({ finding, refusal }) =>
        `${queryOf(finding)}: not fixed. ${refusal.reason}${refusal.place ? ` (${at(refusal.place)})` : ''}`,
    ),
    ...new Set(applied.map(({ offer }) => offer.promise)),
    changes.length > 0 ? ending : 'No file was changed.',
    ...(migration ? [howToMigrate(migration)] : []),
  ];
}
