import ts from 'typescript';
import type { SchemaNode, Store } from '../../../../languages/javascript/names/meaning';
import { constantValueOf } from '../../../../languages/javascript/names/scope';
import { baseExpressionOf, lastName, unwrap } from '../../../../languages/javascript/parsing/nodes';
import type { Project } from '../../../../languages/javascript/parsing/project';
import type { Query } from '../../../../languages/javascript/queries/store-syntax';
import { classOfSchema, decoratorOf, injectedSchemaOf, propOfClass } from '../../source/decorated-schemas';
import { fieldOfSchema } from '../../source/schemas';

/** The query, with the schema of a model that NestJS injects. Hooks and plugins are added to either kind alike. */
export function withSchema(project: Project, query: Query): Query {
  const { schema, modelName } = query.store;
  const injected = !schema && modelName ? injectedSchemaOf(project, modelName) : undefined;
  return injected ? { ...query, store: { ...query.store, schema: injected } } : query;
}

/** What defines a top-level field: its entry in the schema, or its decorated member. */
export function definitionOf(store: Store, field: string): ts.Node | undefined {
  const decorated = store.schema && classOfSchema(store.schema);
  return decorated ? propOfClass(decorated, field) : fieldOfSchema(store, field);
}

export function optionsOfSchema(schema: SchemaNode): ts.Expression | undefined {
  const decorated = classOfSchema(schema);
  return decorated ? decoratorOf(decorated, 'Schema')?.arguments[0] : schema.arguments?.[1];
}

/** Whether a schema has fields that are not written where it is. */
export function inheritsFields(schema: SchemaNode): boolean {
  const decorated = classOfSchema(schema);
  const base = decorated && baseExpressionOf(decorated);
  if (decorated) return base !== undefined && lastName(base) !== 'Document';
  const [given] = schema.arguments ?? [];
  const fields = given && unwrap(constantValueOf(given) ?? given);
  return !fields || !ts.isObjectLiteralExpression(fields) || fields.properties.some(ts.isSpreadAssignment);
}

export function isListField(store: Store, field: string): boolean {
  const definition = definitionOf(store, field)?.getText() ?? '';
  return /^(@Prop\(\s*)?(\{\s*type:\s*)?\[|^@Prop[^]*(\[\]|Array<.*>);?$/.test(definition);
}
