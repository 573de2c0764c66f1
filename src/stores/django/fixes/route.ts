import type { Reach } from '../../../languages/python/reach';
import { attempt, refuse } from '../../../refactor/python-fixing';
import { isRefined, type Level } from '../recorded/evidence';
import { demandNoWrites, regionOf } from './safety';
import { siteOf } from './site';
import { refuseByHand, relationFor, type Site, type Subject } from './subject';

/** The queryset to change, and the relations that lead from its rows to the repeated query. */
export interface Route {
  site: Site;
  hops: Level[];
  /** `author__team`. */
  lookup: string;
  depth: number;
  region: Reach;
}

/** The innermost queryset that is run once, or failing that one further out. Refuses if early rows could be out of date. */
export function routeOf(subject: Subject): Route {
  const { levels } = subject;
  let refusal;
  for (let at = levels.length - 2; at >= 0; at--) {
    const level = levels[at]!;
    const isSlicedAhead = level.traits?.hasTotalOrder && level.traits.flags.includes('isSliced');
    const isOnlyRelation =
      level.via === 'prefetch'
        ? level.steps.length === 0
        : level.via !== 'manager' && !isRefined(level) && !isSlicedAhead;
    if (level.steps.length > 0 || level.via === 'manager') {
      const outcome = isOnlyRelation && level.isRepeated ? undefined : attempt(() => siteOf(subject, level));
      if (outcome?.result) return routeFrom(subject, outcome.result, levels.slice(at + 1), at);
      refusal ??= outcome?.refusal;
    }
    if (!isOnlyRelation) break;
  }
  return refusal
    ? refuse(refusal.reason, refusal.place)
    : refuseByHand(subject, 'These rows do not come from a queryset that this request builds.');
}

export function routeFrom(subject: Subject, site: Site, hops: Level[], depth: number): Route {
  const relations = hops.map((hop) => relationFor(subject, hop));
  if (relations.some(({ isCustom }) => isCustom))
    refuse(
      'This relation has a descriptor or a manager of its own, which may answer differently for many rows at once. Make the change by hand.',
      subject.finding.query,
    );
  const region = regionOf(subject, site);
  const isGeneric = relations.some(({ kind }) => kind === 'generic');
  const tables = isGeneric
    ? subject.models.flatMap((model) => model.tables)
    : relations.flatMap((relation) => relation.tables).reverse();
  demandNoWrites(subject, region, tables);
  return { site, hops, lookup: hops.map(({ name }) => name).join('__'), depth, region };
}
