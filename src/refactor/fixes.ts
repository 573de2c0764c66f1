import type { Finding } from '../analysis/finding';
import type { Project } from '../syntax/project';
import { changesOf } from './edit/changes';
import { copyOf, newDraft, orderedEdits } from './edit/draft';
import { embedFiles, migrationOf } from './embedding/declarations';
import type { FixKind, FixOffer, FixPlan, HelperSource, Refusal } from './fix';
import { bulkWrite } from './fixes/bulk-write';
import { embed } from './fixes/embed';
import { filterInQuery } from './fixes/filter-in-query';
import { firstMatch } from './fixes/first-match';
import { prefetch } from './fixes/prefetch';
import { runOnce } from './fixes/run-once';
import { upsert } from './fixes/upsert';
import { useKey } from './fixes/use-key';
import { isRefusal, type Prepared, type Refactoring } from './refactoring';
import { subjectOf } from './subject';

const REFACTORINGS: Refactoring[] = [prefetch, embed, bulkWrite, runOnce, useKey, firstMatch, filterInQuery, upsert];

export const FIX_KINDS: FixKind[] = REFACTORINGS.map(({ kind }) => kind);

/** Each fix that is relevant to a finding: ready to take, or refused with a reason. */
export function offerFixes(finding: Finding, project: Project): FixOffer[] {
  const relevant = REFACTORINGS.filter(({ rule }) => rule === finding.rule);
  // Spans get every fix refused for the same reason, which is said once.
  return relevant.slice(0, finding.traced && 1).map((refactoring) => offerOf(refactoring, finding, project).offer);
}

/** The edits of one fix for each finding: the preferred one, or the one of `kind`. */
export function planFixes(findings: Finding[], project: Project, kind?: FixKind, helpers?: HelperSource): FixPlan {
  const plan: FixPlan = { changes: [], applied: [], refused: [] };
  let draft = newDraft(helpers);
  for (const finding of findings) {
    const refactoring = REFACTORINGS.find(
      (other) => other.rule === finding.rule && (kind ? other.kind === kind : other.isPreferred),
    );
    if (!refactoring) continue;
    const { offer, prepared } = offerOf(refactoring, finding, project);
    const attempt = copyOf(draft);
    const lateRefusal = prepared?.write(attempt) || undefined;
    const collides = [...attempt.files.values()].some((file) => !orderedEdits(file));
    const refusal = offer.refusal ?? lateRefusal ?? (collides ? collision(finding) : undefined);
    if (refusal) plan.refused.push({ finding: finding.id, refusal });
    else plan.applied.push({ finding: finding.id, offer });
    if (!refusal) draft = attempt;
  }
  const { embeds } = draft;
  if (!embeds) return { ...plan, changes: changesOf(project, draft) };
  const files = embedFiles(project, draft, embeds);
  return { ...plan, changes: [...changesOf(project, draft), ...files], migration: migrationOf(project, embeds) };
}

function collision({ query }: Finding): Refusal {
  return {
    reason: 'Another fix changes the same code. Take that one, record again, and see whether this is still needed.',
    place: query,
  };
}

function offerOf(
  refactoring: Refactoring,
  finding: Finding,
  project: Project,
): { offer: FixOffer; prepared?: Prepared } {
  const { kind, isPreferred, promise } = refactoring;
  const subject = subjectOf(finding, project);
  const outcome = isRefusal(subject) ? subject : refactoring.prepare(subject);
  const offer = { kind, isPreferred, promise, title: refactoring.title(finding), roundTripsLeft: finding.count };
  if (isRefusal(outcome)) return { offer: { ...offer, refusal: outcome } };
  const { title = offer.title, advice, roundTripsLeft, batches } = outcome;
  return {
    offer: { ...offer, title, promise: outcome.promise ?? promise, roundTripsLeft, batches, ...(advice && { advice }) },
    prepared: outcome,
  };
}
