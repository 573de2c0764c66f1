import type { Finding } from '../analysis/finding';
import type { Project } from '../syntax/project';
import { changesOf } from './edit/changes';
import { copyOf, type Draft, newDraft, orderedEdits } from './edit/draft';
import { whyNotEditable } from './editable';
import { embedFiles, migrationOf } from './embedding/declarations';
import type { FixOffer, FixPlan, HelperSource, Refusal } from './fix';
import { bulkWrite } from './fixes/bulk-write';
import { embed } from './fixes/embed';
import { filterInQuery } from './fixes/filter-in-query';
import { firstMatch } from './fixes/first-match';
import { plainReads } from './fixes/plain-reads';
import { plainWrites } from './fixes/plain-writes';
import { prefetch } from './fixes/prefetch';
import { runOnce } from './fixes/run-once';
import { upsert } from './fixes/upsert';
import { useKey } from './fixes/use-key';
import { isRefusal, type Prepared, type Refactoring } from './refactoring';
import { subjectOf } from './subject';

/** Of the preferred fixes of one rule, a finding gets the first that can be made. */
const REFACTORINGS: Refactoring[] = [
  plainReads,
  prefetch,
  embed,
  plainWrites,
  bulkWrite,
  runOnce,
  useKey,
  firstMatch,
  filterInQuery,
  upsert,
];

export const FIX_KINDS: string[] = [...new Set(REFACTORINGS.map(({ kind }) => kind))];

/** Each fix that is relevant to a finding: ready to take, or refused with a reason. */
export function offerFixes(finding: Finding, project: Project): FixOffer[] {
  const offers = REFACTORINGS.filter(({ rule }) => rule === finding.rule).map(
    (refactoring) => offerOf(refactoring, finding, project).offer,
  );
  const preferred = offers.find(({ isPreferred, refusal }) => isPreferred && !refusal);
  // Why plain code will not do is of no interest if nothing else will either.
  const telling = offers.filter(({ kind }) => kind !== 'plain' || preferred);
  // A refused one comes after the fix that takes its place.
  if (preferred) telling.sort((a, b) => Number(b === preferred) - Number(a === preferred));
  // Spans get every fix refused for the same reason, which is said once.
  return telling
    .slice(0, finding.traced && 1)
    .map((offer) => ({ ...offer, isPreferred: offer.isPreferred && offer === (preferred ?? offer) }));
}

/** The edits of one fix for each finding: the preferred one, or the first of `kinds` that can be made. */
export function planFixes(
  findings: Finding[],
  project: Project,
  kinds?: string | string[],
  helpers?: HelperSource,
): FixPlan {
  const plan: FixPlan = { changes: [], applied: [], refused: [] };
  let draft = newDraft(helpers);
  for (const finding of findings) {
    const candidates = REFACTORINGS.filter(
      ({ rule, kind, isPreferred }) => rule === finding.rule && (kinds ? [kinds].flat().includes(kind) : isPreferred),
    );
    let refusal: Refusal | undefined;
    for (const refactoring of candidates) {
      const { offer, prepared } = offerOf(refactoring, finding, project);
      const attempt = copyOf(draft);
      refusal = offer.refusal ?? (prepared?.write(attempt) || undefined) ?? whyNotMade(attempt, finding, project);
      if (refusal) continue;
      plan.applied.push({ finding: finding.id, offer });
      draft = attempt;
      break;
    }
    if (refusal) plan.refused.push({ finding: finding.id, refusal });
  }
  const { embeds } = draft;
  if (!embeds) return { ...plan, changes: changesOf(project, draft) };
  const files = embedFiles(project, draft, embeds);
  return { ...plan, changes: [...changesOf(project, draft), ...files], migration: migrationOf(project, embeds) };
}

function whyNotMade({ files }: Draft, { query }: Finding, project: Project): Refusal | undefined {
  const collides = [...files.values()].some((file) => !orderedEdits(file));
  const reason = collides
    ? 'Another fix changes the same code. Take that one, record again, and see whether this is still needed.'
    : [...files.keys()].map(({ fileName }) => whyNotEditable(project, fileName)).find(Boolean);
  return reason ? { reason, place: query } : undefined;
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
