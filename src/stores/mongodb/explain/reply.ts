import { isObject } from '../../../recording/validate';
import type { IndexKeys } from './indexes';
import { type Fields, fieldsOf } from './query';

export interface Stage {
  stage: string;
  depth: number;
  indexName?: string;
  keyPattern?: IndexKeys;
  isUnique?: boolean;
  filter?: object;
  /** Of a `$lookup` that the planner has taken in. */
  foreignCollection?: string;
}

/** The planner's answer, wherever the server has put it. */
export interface Planned {
  /** `database.collection`. For a view or a time series, that of the collection behind it. */
  namespace: string;
  /** The part of the filter that applies to the collection itself, as the planner understood it. */
  filter?: Fields;
  /** Each before those that feed it. */
  stages: Stage[];
}

export function plannedIn(reply: Fields): Planned | undefined {
  const [shard] = Object.values(fieldsOf(reply.shards));
  if (shard) return plannedIn(fieldsOf(shard));
  // A pipeline that the planner could not take in whole starts with a cursor, which has the plan.
  const [cursor, ...later] = Array.isArray(reply.stages) ? reply.stages.map(fieldsOf) : [];
  const planner = reply.queryPlanner ?? fieldsOf(Object.values(cursor ?? {})[0]).queryPlanner;
  if (!isObject(planner)) return undefined;
  const above = later.reverse().map((stage, depth) => ({ stage: Object.keys(stage)[0] ?? '', depth }));
  return {
    namespace: String(planner.namespace),
    filter: isObject(planner.parsedQuery) ? planner.parsedQuery : undefined,
    stages: [...above, ...stagesOf(fieldsOf(planner.winningPlan), above.length)],
  };
}

/** Newer servers wrap the plan, and a sharded one gives one for each shard. */
function stagesOf(plan: Fields, depth: number): Stage[] {
  if (plan.queryPlan) return stagesOf(fieldsOf(plan.queryPlan), depth);
  const shards = [plan.shards ?? []].flat().map((shard) => fieldsOf(shard).winningPlan);
  const inputs = [plan.inputStage ?? [], plan.inputStages ?? [], shards].flat();
  const own = { ...plan, stage: String(plan.stage), depth, keyPattern: keysIn(plan.keyPattern) };
  return [own, ...inputs.flatMap((input) => stagesOf(fieldsOf(input), depth + 1))];
}

/** MongoDB 8's express stages give the pattern as text: `{ author: 1, at: -1.0 }`. */
function keysIn(pattern: unknown): IndexKeys | undefined {
  if (typeof pattern !== 'string') return isObject(pattern) ? pattern : undefined;
  const keys = [...pattern.matchAll(/(?:^\{|,) (.+?): (?:"(\w+)"|(-?[\d.]+))(?=,| \}$)/g)];
  return Object.fromEntries(keys.map(([, field, kind, way]) => [field, kind ?? Number(way)]));
}
