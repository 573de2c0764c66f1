import ts from 'typescript';
import type { SchemaNode } from '../../../languages/javascript/names/meaning';
import { resolve } from '../../../languages/javascript/names/resolve';
import { constantValueOf, declarationOf } from '../../../languages/javascript/names/scope';
import {
  baseExpressionOf,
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
import { hookOf, type WriteParts } from './schemas';

/**
 * The schema of a model that NestJS injects: the `SchemaFactory.createForClass(…)` or `new Schema(…)` that every
 * `MongooseModule.forFeature([{ name, schema }])` gives for that name.
 */
export function injectedSchemaOf(project: Project, modelName: string): SchemaNode | undefined {
  const entries = sourcesNaming(project, 'forFeature', /\bforFeature(Async)?\(/)
    // The compiler's output has the same modules once more.
    .filter(({ text }) => !text.includes('__esModule'))
    .flatMap((source) => descendants(source, ts.isCallExpression))
    .filter((call) => /^forFeature(Async)?$/.test(calleeName(call) ?? ''))
    .flatMap((call) => descendants(call, ts.isObjectLiteralExpression))
    .filter((entry) => tokenOf(propertyOf(entry, 'name')) === modelName);
  const schemas = new Set(entries.map((entry) => schemaNamed(project, propertyOf(entry, 'schema'))));
  return schemas.size === 1 ? [...schemas][0] : undefined;
}

/** The class whose decorators define a schema, if it is in the schema's own file. */
export function classOfSchema(schema: SchemaNode): ts.ClassDeclaration | undefined {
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
  return isClassName ? lastName(token.expression) : token && stringOf(constantValueOf(token) ?? token);
}

function schemaNamed(project: Project, given: ts.Expression | undefined): SchemaNode | undefined {
  if (!given) return undefined;
  const meaning = resolve(project, given);
  return meaning.kind === 'schema' ? meaning.node : undefined;
}

const PLAIN_DECORATORS = /^(Schema|index|modelOptions|ObjectType|InputType|Directive|Api\w+|Exclude|Expose)$/;

/** What a decorated class adds to its schema. Its fields' types and its base lead to further classes. */
export function partsOfClass(project: Project, node: ts.ClassLikeDeclaration): WriteParts {
  const calls = (ts.getDecorators(node) ?? []).map(({ expression }) => expression);
  const isHook = (call: ts.Expression): call is ts.CallExpression =>
    ts.isCallExpression(call) && /^(pre|post)$/i.test(calleeName(call) ?? '');
  const base = baseExpressionOf(node);
  const isBaseLost = base && !/^(class|library)$/.test(resolve(project, base).kind);
  return {
    hooks: calls.filter(isHook).map((call) => hookOf(call, call.arguments[1])),
    definitions: [...node.members.filter(ts.isPropertyDeclaration), ...(base ? [base] : [])],
    opaque:
      calls.find(
        (call) => !isHook(call) && !(ts.isCallExpression(call) && PLAIN_DECORATORS.test(calleeName(call) ?? '')),
      ) ?? (isBaseLost ? base : undefined),
  };
}
