import ts from 'typescript';
import { filterOf } from '../../../analysis/evidence/templates';
import type { Rule } from '../../../analysis/rule';
import type { Store } from '../../../languages/javascript/names/meaning';
import { nameText, unwrap } from '../../../languages/javascript/parsing/nodes';
import type { Project } from '../../../languages/javascript/parsing/project';
import { fieldOfSchema } from '../source/schemas';
import { allPartsOf } from '../source/write-parts';

/**
 * The key of a loop's look-ups, or of their batch, has no index that the schema declares.
 *
 *     for (const post of posts) await Comment.find({ post: post._id });
 */
export const missingIndex: Rule = {
  name: 'missing-index',
  summary: "The key of a loop's look-ups has no index.",
  explanation: 'Without an index, the database reads the whole collection to answer this query.',
  severity: 'info',
  isAboutLoop: false,
  check({ runs, project }, earlier) {
    const loops = new Set(earlier.filter(({ rule }) => rule.isAboutLoop).map(({ site }) => site.key));
    return runs.flatMap(({ site, shape, commands }) => {
      const { query } = site;
      const isKeyed =
        query?.access === 'read' && shape.operation !== 'populate' && (loops.has(site.key) || query.wrapper);
      const fields = Object.keys(filterOf(shape));
      if (!isKeyed || query.store.collection !== shape.collection || !lacksIndex(project, query.store, fields))
        return [];
      const { collection } = shape;
      const index = `{ ${fields.map((field) => `${/^\w+$/.test(field) ? field : JSON.stringify(field)}: 1`).join(', ')} }`;
      const message = `The schema of ${collection} declares no index on ${fields.join(' or ')}, so each look-up may scan the collection`;
      const advice = `Add \`schema.index(${index})\`. This goes by the schema alone: the database may have an index that was made elsewhere, and Explain asks it.`;
      return [{ site, collection, commands: commands.slice(0, 1), message, advice }];
    });
  },
};

/** False wherever the source leaves room for doubt. */
function lacksIndex(project: Project, store: Store, fields: string[]): boolean {
  if (!store.schema || fields.length === 0 || fields.some((field) => field === '_id' || field.startsWith('$')))
    return false;
  const { parts, opaque } = allPartsOf(project, store.schema);
  const leadingFields = parts
    .flatMap(({ indexes }) => indexes.map(unwrap))
    .map((index) => (ts.isObjectLiteralExpression(index) ? nameText(index.properties[0]?.name) : undefined));
  if (opaque || leadingFields.includes(undefined)) return false;
  return fields.every((field) => {
    const definition = fieldOfSchema(store, field);
    return definition && !/\b(index|unique|sparse)\b/.test(definition.getText()) && !leadingFields.includes(field);
  });
}
