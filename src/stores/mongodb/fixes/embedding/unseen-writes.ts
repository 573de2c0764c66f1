import ts from 'typescript';
import { type SchemaNode, storeOf } from '../../../../languages/javascript/names/meaning';
import { resolve } from '../../../../languages/javascript/names/resolve';
import { constantValueOf, isReference } from '../../../../languages/javascript/names/scope';
import { asMethodCall, descendants, excerpt, nameText } from '../../../../languages/javascript/parsing/nodes';
import type { Project } from '../../../../languages/javascript/parsing/project';
import type { Refusal } from '../../../../refactor/fix';
import { refuse } from '../../../../refactor/refactoring';
import type { EmbedDeclaration } from '../../helpers/embeds/declaration';
import { classOfSchema } from '../../source/decorated-schemas';
import { allPartsOf } from '../../source/write-parts';
import { optionsOfSchema } from './models';
import { sourcesMatching } from './sites';

const EXPIRING = /^(expires|expireAfterSeconds|capped|timeseries)$/;

/** The server deletes from such a collection by itself, where no upkeep follows. */
export function whyExpiring(project: Project, schema: SchemaNode | undefined, from: string): Refusal | undefined {
  if (!schema) return undefined;
  const { parts } = allPartsOf(project, schema);
  const places = [
    classOfSchema(schema) ?? schema,
    optionsOfSchema(schema) ?? [],
    parts.flatMap(({ definitions, indexes }) => [...definitions, ...indexes.map(({ parent }) => parent)]),
  ].flat();
  // `expires: Date` is a field of that name.
  const option = places
    .flatMap(optionsIn)
    .find(
      ({ name, initializer }) =>
        EXPIRING.test(nameText(name) ?? '') &&
        !/^(false|Date|Number|String|Boolean)$|\btype:/.test(initializer.getText()),
    );
  return expiry(
    option ??
      places
        .flatMap((node) => descendants(node, ts.isCallExpression))
        .find((call) => asMethodCall(call)?.name === 'expires'),
    from,
  );
}

/** What the project's own code says of either collection. The migration asks the database too. */
export function whyCollectionsUnfit(project: Project, { into, from }: EmbedDeclaration): Refusal | undefined {
  const calls = sourcesMatching(project, /expireAfterSeconds|capped|\$jsonSchema|\$\*\*/)
    .flatMap((source) => descendants(source, ts.isCallExpression))
    .flatMap((node) => asMethodCall(node) ?? [])
    .filter(({ name }) => /^(createIndex(es)?|ensureIndex|createCollection|command)$/.test(name));
  const optionsFor = (collection: string) =>
    calls
      .filter(
        ({ call, receiver }) =>
          storeOf(resolve(project, receiver))?.collection === collection ||
          descendants(call, ts.isStringLiteralLike).some(({ text }) => text === collection),
      )
      .flatMap(({ call }) => optionsIn(call));
  const closing = optionsFor(into).find((option) =>
    /^['"]?(additionalProperties\W+false|maxProperties)/.test(option.getText()),
  );
  if (closing)
    return refuse(
      `The validator of ${into} allows no other fields, so it would reject a copy. Take the prefetch instead.`,
      closing,
    );
  const wildcard = optionsFor(into).find((option) => /^['"]\$\*\*['"]\W+text/.test(option.getText()));
  if (wildcard)
    return refuse(
      `This index covers every field, so a search of ${into} would match the copies too. Take the prefetch instead.`,
      wildcard,
    );
  return expiry(
    optionsFor(from).find(({ name }) => EXPIRING.test(nameText(name) ?? '')),
    from,
  );
}

function expiry(option: ts.Node | undefined, from: string): Refusal | undefined {
  return (
    option &&
    refuse(
      `With ${excerpt(option)} the server deletes ${from} by itself, and their copies would stay. Take the prefetch instead.`,
      option,
    )
  );
}

/** Also those of the constants that it names. */
function optionsIn(node: ts.Node): ts.PropertyAssignment[] {
  const parts = new Set([node]);
  for (const part of parts)
    for (const name of descendants(part, isReference)) {
      const value = constantValueOf(name);
      if (value && ts.isObjectLiteralExpression(value)) parts.add(value);
    }
  return [...parts].flatMap((part) => descendants(part, ts.isPropertyAssignment));
}
