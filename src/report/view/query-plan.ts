export interface QueryPlan {
  /** What the database does, in sentences. */
  summary: string;
  /** Each stage under the one that it feeds, indented. */
  stages: string[];
  /** Commands that would make the indexes it lacks. They are shown, and never run. */
  missingIndexes: string[];
}
