import ts from 'typescript';
import { resolve } from '../../../languages/javascript/names/resolve';
import { declarationOf } from '../../../languages/javascript/names/scope';
import {
  calleeName,
  descendants,
  lastName,
  nameText,
  propertyOf,
  stringOf,
  unwrap,
} from '../../../languages/javascript/parsing/nodes';
import type { Project } from '../../../languages/javascript/parsing/project';
import { sourcesNaming } from '../../../languages/javascript/parsing/word-index';

/**
 * The schema of a model that NestJS injects: the `SchemaFactory.createForClass(…)` or `new Schema(…)` that every
 * `MongooseModule.forFeature([{ name, schema }])` gives for that name.
 */
export function injectedSchemaOf(
  project: Project,
  modelName: string,
): ts.CallExpression | ts.NewExpression | undefined {
  const entries = sourcesNaming(project, 'forFeature', /\bforFeature(Async)?\(/)
    .flatMap((source) => descendants(source, ts.isCallExpression))
    .filter((call) => /^forFeature(Async)?$/.test(calleeName(call) ?? ''))
    .flatMap((call) => descendants(call, ts.isObjectLiteralExpression))
    .filter((entry) => tokenOf(propertyOf(entry, 'name')) === modelName);
  const schemas = new Set(entries.map((entry) => schemaNamed(project, propertyOf(entry, 'schema'))));
  return schemas.size === 1 ? [...schemas][0] : undefined;
}

/** The class whose decorators define a schema, if it is in the schema's own file. */
export function classOfSchema(schema: ts.CallExpression | ts.NewExpression): ts.ClassDeclaration | undefined {
  const [name] = calleeName(schema) === 'createForClass' ? (schema.arguments ?? []) : [];
  const declaration = name && ts.isIdentifier(name) ? declarationOf(name) : undefined;
  return declaration && ts.isClassDeclaration(declaration) ? declaration : undefined;
}

/** The member that `@Prop` makes a stored field. */
export function propOfClass(declaration: ts.ClassDeclaration, field: string): ts.PropertyDeclaration | undefined {
  return declaration.members
    .filter(ts.isPropertyDeclaration)
    .find((member) => nameText(member.name) === field && decoratorOf(member, 'Prop'));
}

export function decoratorOf(node: ts.HasDecorators, name: string): ts.CallExpression | undefined {
  const calls = (ts.getDecorators(node) ?? []).map(({ expression }) => expression).filter(ts.isCallExpression);
  return calls.find((call) => calleeName(call) === name);
}

/** `User.name` or `'User'`. */
function tokenOf(given: ts.Expression | undefined): string | undefined {
  const token = given && unwrap(given);
  const isClassName = token && ts.isPropertyAccessExpression(token) && token.name.text === 'name';
  return isClassName ? lastName(token.expression) : stringOf(token);
}

function schemaNamed(
  project: Project,
  given: ts.Expression | undefined,
): ts.CallExpression | ts.NewExpression | undefined {
  if (!given) return undefined;
  const meaning = resolve(project, given);
  if (meaning.kind === 'schema') return meaning.node;
  const name = lastName(given);
  const made = sourcesNaming(project, 'createForClass', /\bcreateForClass\b/)
    .flatMap((source) => descendants(source, ts.isVariableDeclaration))
    .flatMap((variable) => (nameText(variable.name) === name && variable.initializer) || [])
    .map(unwrap)
    .filter(ts.isCallExpression);
  const [only, other] = made.filter(classOfSchema);
  return other ? undefined : only;
}
