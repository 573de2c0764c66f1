import ts from 'typescript';
import { hasModifier } from '../../../../../languages/javascript/names/exports';
import type { SchemaNode, Store } from '../../../../../languages/javascript/names/meaning';
import { resolve } from '../../../../../languages/javascript/names/resolve';
import { referencesTo } from '../../../../../languages/javascript/names/scope';
import { asMethodCall, descendants, excerpt } from '../../../../../languages/javascript/parsing/nodes';
import type { Project } from '../../../../../languages/javascript/parsing/project';
import { sourcesNaming } from '../../../../../languages/javascript/parsing/word-index';
import type { Query } from '../../../../../languages/javascript/queries/store-syntax';
import type { Refusal } from '../../../../../refactor/fix';
import { refuse, type Subject } from '../../../../../refactor/refactoring';
import { type FieldType, typeOfField, typeOfSchema } from '../../../source/field-types';
import { operationsOf, partsOfSchema, runsFor, type SchemaParts } from '../../../source/schemas';
import { allPartsOf, globalPluginsOf, writePartsOf } from '../../../source/write-parts';
import { recordedModelsOf } from '../../batching/recorded-models';

/** Options of a connection, or of Mongoose, under which a filter means something else. */
const FILTER_OPTIONS = ['sanitizeFilter', 'ignoreUndefined'];
const PATCHED = /\b(Query|Aggregate|Model|Collection)\.prototype\.\w+\s*=[^=]/;
/** A getter, setter, cast or validator for every field of a type, as in `Schema.Types.String.set('trim', true)`. */
const RETYPED =
  /\.(ObjectI[dD]|String|Number|Boolean|Date)\.(get|set|cast|checkRequired)\(|\bObjectId\.(get|set|cast)\(/;

/** Why one of `methods` may do more on this model, or something else, than its documentation says. */
export function whyNotOrdinary(subject: Subject, store: Store, methods: string[], at: ts.Node): Refusal | undefined {
  const { project } = subject;
  const { schema } = store;
  const type = schema && typeOfSchema(project, schema);
  if (!schema || !type) return refuse('The schema cannot be read from here, so its types and hooks are not known.', at);
  const operations = [...new Set([...methods.flatMap(operationsOf), ...(methods.includes('find') ? ['init'] : [])])];
  const { hooks, opaque } = writePartsOf(project, schema);
  const hook = hooks.find((one) => operations.some((operation) => runsFor(one, operation)));
  if (hook)
    return refuse(
      `The hook ${excerpt(hook.call)} may make a query, or its documents, differ from what the source says.`,
      hook.call,
    );

  const recorded = recordedModelsOf(subject, store);
  const unseen = opaque ?? handedOut(schema);
  if (unseen && recorded.length === 0)
    return refuse(
      `${excerpt(unseen)} may add hooks to the schema, and only a recording shows whether it does.`,
      unseen,
    );
  const hooked = operations.find((operation) => recorded.some((model) => model.hooks[operation]));
  if (hooked)
    return refuse(
      `The recording shows a hook on \`${hooked}\` of ${recorded[0]?.name}, which may make a query or its documents differ from what the source says.`,
      at,
    );
  const members = allPartsOf(project, schema).parts.flatMap((parts) => [...parts.members.keys()]);
  const replaced = methods.find((name) => [...members, ...recorded.flatMap(({ statics }) => statics)].includes(name));
  if (replaced) return refuse(`The model has a \`${replaced}\` of its own.`, at);
  const option =
    ['collation', 'discriminatorKey'].find((name) => type.options.has(name)) ??
    recorded.flatMap(({ options }) => options)[0] ??
    (hasDiscriminators(project, schema) ? 'discriminator' : undefined);
  return option
    ? refuse(`The model has a \`${option}\`, under which a batch may match other documents.`, at)
    : undefined;
}

export function whyNotOrdinaryQuery(subject: Subject, query: Query, methods: string[]): Refusal | undefined {
  const { project } = subject;
  const option = FILTER_OPTIONS.find((name) => sourcesNaming(project, name).length > 0);
  if (option) return refuse(`The app uses \`${option}\`, under which a list of keys means something else.`, query.call);
  const [patch] = sourcesNaming(project, 'prototype', PATCHED);
  if (patch) return refuse(`${patch.fileName.split('/').at(-1)} changes how every query runs.`, query.call);
  if (query.driver === 'native') return undefined;
  const [retyping] = ['get', 'set', 'cast', 'checkRequired'].flatMap((word) => sourcesNaming(project, word, RETYPED));
  return retyping
    ? refuse(`${retyping.fileName.split('/').at(-1)} changes how Mongoose treats every field of a type.`, query.call)
    : whyNotOrdinary(subject, query.store, [query.name, ...methods], query.call);
}

/** The type of a field, at any depth, unless the recording shows a getter or a setter on it that the source does not. */
export function typeAt(subject: Subject, store: Store, path: string[]): FieldType | undefined {
  const { project } = subject;
  const dotted = path.filter((step) => step !== '*').join('.');
  if (recordedModelsOf(subject, store).some(({ accessors }) => accessors.includes(dotted))) return undefined;
  const { schema } = store;
  const isRedefined = (parts: SchemaParts) =>
    parts.definitions.some(
      (node) =>
        ts.isStatement(node) &&
        node
          .getText()
          .split(/[^\w$]+/)
          .includes(path[0] ?? '*'),
    );
  // A plugin may give a field a setter or a rule.
  if (schema && allPartsOf(project, schema, globalPluginsOf(project)).parts.some(isRedefined)) return undefined;
  return path.reduce(
    (owner, step) =>
      step === '*' ? (owner?.kind === 'list' ? owner.item : undefined) : typeOfField(project, owner, step),
    schema && typeOfSchema(project, schema),
  );
}

/** A schema that its file exports can be given more by any other. */
function handedOut(schema: SchemaNode): ts.Node | undefined {
  const { parent: variable } = schema;
  if (!ts.isVariableDeclaration(variable)) return ts.isCallExpression(variable) ? undefined : schema;
  if (hasModifier(variable.parent.parent, ts.SyntaxKind.ExportKeyword)) return variable.name;
  const isLocal = ({ parent }: ts.Node) =>
    ts.isPropertyAccessExpression(parent) || ts.isCallExpression(parent) || ts.isTypeNode(parent);
  return partsOfSchema(schema).escape ?? referencesTo(variable).find((use) => !isLocal(use));
}

function hasDiscriminators(project: Project, schema: SchemaNode): boolean {
  return sourcesNaming(project, 'discriminator')
    .flatMap((source) => descendants(source, ts.isCallExpression))
    .flatMap((call) => asMethodCall(call) ?? [])
    .filter(({ name }) => name === 'discriminator')
    .map(({ receiver }) => resolve(project, receiver))
    .some((base) => base.kind !== 'model' || base.store.schema === schema);
}
