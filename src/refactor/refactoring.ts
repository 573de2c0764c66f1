import type ts from 'typescript';
import type { Finding, RuleName } from '../analysis/finding';
import type { CallPath } from '../syntax/call-path';
import { placeOf } from '../syntax/nodes';
import type { Project } from '../syntax/project';
import type { Draft } from './edit/draft';
import type { FixKind, Refusal } from './fix';

/** One kind of fix. It gathers facts or refuses first, and makes the edit in a step of its own. */
export interface Refactoring {
  kind: FixKind;
  rule: RuleName;
  isPreferred: boolean;
  promise: string;
  title(finding: Finding): string;
  prepare(subject: Subject): Prepared | Refusal;
}

/** A finding, found again in the source. */
export interface Subject {
  project: Project;
  finding: Finding;
  path: CallPath;
}

export interface Prepared {
  /** Replaces the refactoring's general title. */
  title?: string;
  roundTripsLeft: number;
  write(draft: Draft): void;
}

export function refuse(reason: string, node?: ts.Node): Refusal {
  return { reason, place: node && placeOf(node) };
}

export function isRefusal(outcome: object): outcome is Refusal {
  return 'reason' in outcome;
}
