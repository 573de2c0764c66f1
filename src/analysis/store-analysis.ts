import type { Project } from '../languages/javascript/parsing/project';
import type { StoreSyntax } from '../languages/javascript/queries/store-syntax';
import type { Activity, Run } from './evidence/activity';
import type { Rule } from './rule';

/** What one datastore, or one framework above it, adds to the analysis. */
export interface StoreAnalysis {
  /** How its queries read in JavaScript. */
  syntax?: (project: Project) => StoreSyntax;
  rules?: Rule[];
  /** What to do about a loop, in its terms. Undefined for another's loop. */
  adviceOn?(run: Run, activity: Activity): string | undefined;
}
