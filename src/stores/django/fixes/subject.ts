import type { Finding } from '../../../analysis/finding';
import type { Project } from '../../../languages/javascript/parsing/project';
import type { Draft } from '../../../languages/python/edit/draft';
import type { MethodCall } from '../../../languages/python/parsing/syntax';
import type { Node } from '../../../languages/python/parsing/tree';
import { type PythonFix, refuse } from '../../../refactor/python-fixing';
import { type Evidence, type Level, type Model, modelOf, relationOf, type View } from '../recorded/evidence';
import type { Relation } from '../recorded/facts';
import type { Flow } from '../source/flow';

export interface Subject extends Evidence {
  project: Project;
  finding: Finding;
}

/** Where a call can be added to the queryset of a level. */
export interface Site {
  /**
   * After an expression, or after a model's name in `get_object_or_404`. For a view's class that has no such
   * expression: a new `queryset` below the statement `node`, a new `get_queryset`, or `list_select_related`.
   */
  kind: 'expression' | 'model' | 'attribute' | 'method' | 'admin list';
  node: Node;
  level: Level;
  model: Model;
  view?: View;
  flow: Flow;
}

/** What one fix adds to a site. */
export interface Load {
  site: Site;
  join?: string;
  prefetch?: string;
  /** A prefetch that is of no use any more. */
  drop?: string;
  /** For what needs the draft to be put into words: more arguments, by their method. */
  more?(draft: Draft): Partial<Record<'prefetch_related' | 'annotate' | 'order_by', string>>;
}

export interface DjangoFix extends PythonFix {
  /** How many levels lie above the queryset that it changes. Inner ones go first, since an outer fix may move their text. */
  depth: number;
  load?: Load;
  /** Fields for an `only` to fetch, or for a `defer` to stop leaving out. */
  fields?: { call: MethodCall; name: string; model: Model }[];
  /** Fixes that have the same node here make the same edit. */
  once?: Node;
  rewrite?(draft: Draft): void;
}

export const SAME_ANSWERS =
  'The same answers and errors, provided that nothing else writes these rows during the request. The order of related rows that no ordering tells apart is still up to the database.';

export function modelFor(subject: Subject, label: string | undefined): Model {
  return modelOf(subject, label) ?? refuseByHand(subject, 'The recording does not describe the model of these rows.');
}

export function relationFor(subject: Subject, level: Level): Relation {
  return (
    relationOf(subject, level) ?? refuseByHand(subject, `\`${level.name}\` is not a relation that its model declares.`)
  );
}

/** For a change that is sound, but that Roundtrip cannot place. */
export function refuseByHand({ advice, finding }: Subject, cause: string, at?: Node): never {
  return refuse(`${cause} ${(!finding.advice && advice) || 'Make the change by hand.'}`, at ?? finding.query);
}
