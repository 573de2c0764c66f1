import type ts from 'typescript';
import type { Project } from '../languages/javascript/parsing/project';
import type { Query, StoreSyntax } from '../languages/javascript/queries/store-syntax';
import type { Activity, Run } from './evidence/activity';
import type { Rule, RuleSighting, Sighting } from './rule';

export type Revision = (seen: Sighting[], activity: Activity, earlier: readonly RuleSighting[]) => Sighting[];

/** What one datastore, or one framework above it, adds to the analysis. */
export interface StoreAnalysis {
  /** How its queries read in JavaScript. */
  syntax?: (project: Project) => StoreSyntax;
  /** For a scan: the queries in a file that its library sends once per row. */
  innerLoopsIn?(project: Project, source: ts.SourceFile): InnerLoop[];
  rules?: Rule[];
  /** By a rule's name: what it saw in one request, put right and added to by what this datastore's agent knew. */
  revisions?: Record<string, Revision>;
  /** What to do about a loop, in its terms. Undefined for another's loop. */
  adviceOn?(run: Run, activity: Activity): string | undefined;
}

export interface InnerLoop {
  query: Query;
  /** "for each document of a cursor". */
  when: string;
}
