import type { ShapeRecord } from '../../recording/records';
import { spansOf } from '../../stores/for-spans';
import type { Query } from '../conventions/detail';
import type { Tables } from '../tables';
import type { Step } from './requests';
import { byStart, CLOCK_MS, runsDuring } from './tree';

/** One step for each round trip of a request, in order of start. */
export function countedQueries(queries: Step<Query>[], tables: Tables): Step<Query>[] {
  const innermost = queries.filter(({ isCovered }) => !isCovered).sort((a, b) => byStart(a.node, b.node));
  for (const step of innermost) if (step.outer) learnFrom(step.outer.node.detail as Query, step.node.detail, tables);
  if (innermost.some(({ node }) => node.detail.isOfOrm)) {
    coverOrmSpans(innermost, tables);
    dropUnsent(innermost, tables);
  }
  if (innermost.some(({ node }) => node.detail.isPipelined)) joinPipelines(innermost);
  return innermost.filter(({ isCovered }) => !isCovered);
}

/**
 * The spans of some ORMs, such as SQLAlchemy, are not the parents of their drivers' spans, but lie beside them. Each is matched
 * with the first driver's span on its collection that starts while it runs, and is not yet another's.
 */
function coverOrmSpans(steps: Step<Query>[], tables: Tables): void {
  const shapeOf = ({ node }: Step<Query>): ShapeRecord => tables.shape(node.detail.shape);
  const keyOf = (step: Step<Query>, collection = shapeOf(step).collection): string => {
    const { system } = shapeOf(step);
    // An ORM and its driver may have different names for one SQL database.
    return `${step.hop} ${spansOf(system) || system === 'redis' ? system : 'sql'} ${collection}`;
  };
  /** The earliest last. */
  const unmatched = new Map<string, Step<Query>[]>();
  for (const step of steps.toReversed()) {
    if (step.node.detail.isOfOrm || step.outer || /^(getMore|killCursors)$/.test(shapeOf(step).command)) continue;
    const key = keyOf(step);
    if (!unmatched.get(key)?.push(step)) unmatched.set(key, [step]);
  }
  function take(key: string, { node }: Step<Query>): Step<Query> | undefined {
    const candidates = unmatched.get(key) ?? [];
    while ((candidates.at(-1)?.node.startMs ?? Infinity) < node.startMs) candidates.pop();
    return (candidates.at(-1)?.node.startMs ?? Infinity) <= node.endMs + CLOCK_MS ? candidates.pop() : undefined;
  }
  for (const step of steps) {
    const driver = step.node.detail.isOfOrm && (take(keyOf(step), step) ?? take(keyOf(step, ''), step));
    if (!driver) continue;
    step.isCovered = true;
    driver.node.detail.stack ??= step.node.detail.stack;
    learnFrom(step.node.detail, driver.node.detail, tables);
  }
}

/**
 * These ORMs' spans are of calls, and a call may send nothing, as when a document is not valid. One with no driver's
 * span counts only if most of them have none, which means that the driver's spans are off or suppressed.
 */
function dropUnsent(steps: Step<Query>[], tables: Tables): void {
  const storeOf = ({ node }: Step<Query>) => spansOf(tables.shape(node.detail.shape).system);
  const calls = steps.filter((step) => step.node.detail.isOfOrm && storeOf(step));
  const balances = new Map<number, number>();
  for (const { hop, isCovered } of calls) balances.set(hop, (balances.get(hop) ?? 0) + (isCovered ? 1 : -1));
  for (const step of calls) {
    const { detail, process } = step.node;
    const wasRefused = detail.error !== undefined && (storeOf(step)?.driverScope ?? '') in process.versions;
    step.isCovered ||= wasRefused || (balances.get(step.hop) ?? 0) >= 0;
  }
}

/** The span of a transport often lacks the collection, which the library's span has. */
function learnFrom(outer: Query, inner: Query, tables: Tables): void {
  const { system, database, collection, command, access, template } = tables.shape(inner.shape);
  const told = tables.shape(outer.shape);
  if (collection || access === 'other' || access !== told.access) return;
  inner.listLength ??= outer.listLength;
  if (!told.collection) return;
  const fields = { system, database: database || told.database, collection: told.collection, command, access };
  inner.shape = tables.shapeId(fields, JSON.stringify(template));
  // The values were scrubbed without knowing the collection, which may be one of secrets.
  inner.values = undefined;
}

/** Some Redis clients make a span for each command of a pipeline, all of which travel together. */
function joinPipelines(steps: Step<Query>[]): void {
  const open = new Map<unknown, Step<Query>>();
  for (const step of steps) {
    const { node } = step;
    if (!node.detail.isPipelined) continue;
    const first = open.get(node.parent)?.node;
    step.isCovered = first !== undefined && runsDuring(node, first);
    if (first && step.isCovered) {
      Object.assign(first.detail, { listLength: (first.detail.listLength ?? 1) + 1, identity: undefined });
    } else open.set(node.parent, step);
  }
}
