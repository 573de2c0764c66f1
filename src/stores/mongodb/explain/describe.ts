import type { ShapeRecord } from '../../../recording/records';
import type { QueryPlan } from '../../../report/view/query-plan';
import { indexesFor, type IndexKeys } from './indexes';
import { fieldsOf, type Query } from './query';
import type { Planned } from './reply';

/** A `$lookup` that no index serves. */
export interface Join {
  namespace: string;
  field: string;
}

/** A plan in sentences, with the indexes that it lacks. */
export function describePlan(
  planned: Planned,
  joins: Join[],
  { find, notes }: Query,
  { database, collection }: ShapeRecord,
): QueryPlan {
  const { namespace, stages: all, filter = find.filter } = planned;
  const has = (name: RegExp): boolean => all.some(({ stage }) => name.test(stage));
  const used = all.filter(({ indexName, foreignCollection }) => indexName && !foreignCollection);
  const names = [...new Set(used.map(({ indexName }) => indexName))].join(' and ') || '_id_';
  const discards =
    all.some(({ stage, filter }) => stage === 'FETCH' && filter) && !used.some(({ isUnique }) => isUnique);
  const [scans, sorts, isTimeSeries] = [
    has(/^COLLSCAN$/),
    has(/^(SORT|\$sort)$/),
    has(/^(\$_internalUnpackBucket|UNPACK_TS_BUCKET)$/),
  ];
  const isView = !isTimeSeries && namespace !== `${database}.${collection}`;

  const isThere = (keys: IndexKeys): boolean =>
    used.some(({ keyPattern }) => `${Object.keys(keyPattern ?? {})},`.startsWith(`${Object.keys(keys)},`));
  const isById = Object.hasOwn(find.filter, '_id') && !scans;
  // The planner speaks of a time series' buckets and not of its fields, and a view may rename the fields of an order.
  const canBeHelped = (scans || sorts || discards) && !isById && !isTimeSeries && !has(/^(GEO_NEAR|TEXT)/);
  const missing = canBeHelped
    ? indexesFor({ filter, sort: isView ? {} : find.sort }).filter((keys) => !isThere(keys))
    : [];

  function access(): string {
    if (has(/^EOF$/))
      return `It reads nothing: ${database}.${collection} does not exist on this connection, or the filter cannot match.`;
    if (has(/^RECORD_STORE_FAST_COUNT$/)) return 'It takes the count that the collection keeps, and reads no document.';
    if (isTimeSeries && used.length === 0)
      return `It reads the buckets of the time series ${database}.${collection} in turn.`;
    if (!scans) return `It uses the index ${names}.`;
    const isFiltered = Object.keys(filter).length > 0 || missing.length > 0;
    return isFiltered
      ? `It scans ${namespace} without an index.`
      : `It reads ${namespace} from the start, since no filter applies to the collection itself.`;
  }

  const sentences = [
    isView && `${collection} is a view of ${namespace}.`,
    access(),
    discards && 'It fetches documents to test the rest of the filter.',
    sorts && 'It sorts in memory.',
    ...joins.map((join) => `It joins ${join.namespace} without an index.`),
    ...notes,
  ];
  return {
    summary: sentences.filter(Boolean).join(' '),
    stages: all.map(({ stage, depth, keyPattern }) =>
      `${'  '.repeat(depth)}${stage} ${JSON.stringify(keyPattern) ?? ''}`.trimEnd(),
    ),
    missingIndexes: [
      ...missing.map((keys) => createIndex(namespace, keys, find.collation)),
      ...joins.map((join) => createIndex(join.namespace, { [join.field]: 1 }, find.collation)),
    ],
  };
}

/** An index's default name comes from its keys alone, and one on the same keys with no collation may have taken it. */
function createIndex(namespace: string, keys: IndexKeys, collation: unknown): string {
  const name = [...Object.entries(keys).flat(), ...Object.values(fieldsOf(collation))].join('_');
  const parameters = [keys, ...(collation ? [{ collation, name }] : [])].map((one) => JSON.stringify(one));
  return `db.getCollection(${JSON.stringify(namespace.slice(namespace.indexOf('.') + 1))}).createIndex(${parameters.join(', ')})`;
}
