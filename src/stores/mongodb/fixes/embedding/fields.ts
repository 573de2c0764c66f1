import ts from 'typescript';
import { resolve } from '../../../../languages/javascript/names/resolve';
import { constantValueOf, isReference, referencesTo } from '../../../../languages/javascript/names/scope';
import {
  descendants,
  enclosingFunction,
  excerpt,
  nameText,
  propertyOf,
  returnedBy,
  wrapped,
} from '../../../../languages/javascript/parsing/nodes';
import type { Project } from '../../../../languages/javascript/parsing/project';
import { modifierOf } from '../../../../languages/javascript/queries/queries';
import type { Query } from '../../../../languages/javascript/queries/store-syntax';
import { fieldsRead, usesOfResult } from '../../../../languages/javascript/queries/usage';
import type { Refusal } from '../../../../refactor/fix';
import { refuse } from '../../../../refactor/refactoring';
import { wrapperOf } from '../../source/earlier-fixes';
import { runOf } from '../../source/queries';
import { runsFor } from '../../source/schemas';
import { allPartsOf, globalPluginsOf } from '../../source/write-parts';
import type { LookUp } from './look-up';
import { definitionOf, inheritsFields, optionsOfSchema } from './models';

/** The fields that a look-up is to select. `isNew` says that the query does not name just these yet. */
export interface Selection {
  fields: string[];
  isNew: boolean;
}

/** The fields that the code reads of a look-up's result, or failing that those that the query selects. */
export function selectionOf(project: Project, query: Query, { result, projection }: LookUp): Selection | Refusal {
  if (result === 'count' || result === 'existence') return { fields: [], isNew: false };
  const given = projection?.fields ?? {};
  const odd = Object.keys(given).find((name) => /[.$+]/.test(name));
  if (odd)
    return refuse(
      `A copy holds whole, visible top-level fields, and the query selects \`${odd}\`. Take the prefetch instead.`,
      projection?.node,
    );
  const shown = Object.keys(given).filter((name) => given[name]);
  const uses = usesThroughReturn(query);
  const usage = uses && fieldsRead(uses, result === 'documents');
  const read = [...(usage?.fields.keys() ?? [])].map((name) =>
    name === 'id' && isHydrated(query) && !definitionOf(query.store, 'id') ? '_id' : name,
  );
  const obstacle = usage ? whyNotNarrowed(project, query, read) : unfollowed(query);
  const stored = (names: string[]) => [...new Set(names)].filter((name) => name !== '_id');
  if (obstacle) return shown.length > 0 ? { fields: stored(shown), isNew: false } : obstacle;
  const fields = stored(read).filter((name) => given[name] ?? shown.length === 0);
  if (fields.length === 0 && given._id === 0)
    return shown.length > 0 ? { fields: shown, isNew: false } : unfollowed(query);
  return { fields, isNew: shown.length === 0 || fields.length < stored(shown).length };
}

/** The uses of a result, also where a function of this file returns it to callers that all await it. */
function usesThroughReturn(query: Query): ts.Node[] | undefined {
  const own = usesOfResult(query) ?? [wrapped(query.run)];
  const owner = enclosingFunction(query.call);
  const returned = owner ? returnedBy(owner) : [];
  const kept = own.filter((use) => !returned.includes(use as ts.Expression));
  if (!owner || kept.length === own.length) return usesOfResult(query);
  const declaration = ts.isFunctionDeclaration(owner) ? owner : owner.parent;
  if (!ts.isFunctionDeclaration(declaration) && !ts.isVariableDeclaration(declaration)) return undefined;
  if (ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Export) return undefined;
  const ofCallers = referencesTo(declaration).map((name) => {
    const call = name.parent;
    const isCalled = ts.isCallExpression(call) && call.expression === name;
    return isCalled ? usesOfResult({ run: runOf(call, wrapperOf(call, name)) }) : undefined;
  });
  return ofCallers.every((uses) => uses !== undefined) ? [...kept, ...ofCallers.flat()] : undefined;
}

const SECRET_PART =
  /passw|passphrase|passcode|secret|token|credential|cookie|sessionid|(api|access|private|licen[cs]e|signing|encryption)key|cardnumber|creditcard|(reset|recovery|verification|backup)code/;
const SECRET_WORD = /^(pass|pwd?|auth|jwt|t?otp|mfa|pin|salt|hash|hashed|digest|ssn|cvv|cvc|iban)s?$/;

/** Why a field must not be stored anywhere but where it is. */
export function whyNotCopied(query: Query, field: string): Refusal | undefined {
  const parts = definitionParts(definitionOf(query.store, field));
  const properties = parts.flatMap((part) => descendants(part, ts.isPropertyAssignment));
  const secret = [field, ...properties.flatMap(({ name }) => nameText(name) ?? [])].find(looksSecret);
  if (secret)
    return refuse(
      `\`${secret}\` looks like a secret, and secrets are never copied. Take the prefetch instead.`,
      query.call,
    );
  const isDeselected = query.store.schema
    ?.getSourceFile()
    .text.replaceAll('"', "'")
    .includes(`.path('${field}').select(false)`);
  const hidden = properties.find((property) => /^['"]?select['"]?\s*:\s*(false|0)/.test(property.getText()));
  if (hidden || isDeselected)
    return refuse(
      `\`${field}\` has \`select: false\`, and such fields are never copied. Take the prefetch instead.`,
      hidden ?? query.call,
    );
  const { schema } = query.store;
  if (schema && parts.length === 0 && field !== '_id' && inheritsFields(schema) && !/^(created|updated)At$/.test(field))
    return refuse(
      `\`${field}\` is defined elsewhere, and may have \`select: false\`. Take the prefetch instead.`,
      query.call,
    );
  const isBinary = parts.some((part) => /\bBuffer\b/.test(part.getText()));
  return isBinary
    ? refuse(
        `\`${field}\` is binary data, whose copies could near the document size limit. Take the prefetch instead.`,
        query.call,
      )
    : undefined;
}

function looksSecret(name: string): boolean {
  const words = name
    .replace(/([a-z\d])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .split(/[^a-z]+/);
  return SECRET_PART.test(words.join('')) || words.some((word) => SECRET_WORD.test(word));
}

/** A field's definition, with the constants and nested schemas that it names. */
function definitionParts(definition: ts.Node | undefined): ts.Node[] {
  const parts = new Set(definition ? [definition] : []);
  for (const part of parts) for (const name of descendants(part, isReference)) parts.add(constantValueOf(name) ?? name);
  return [...parts];
}

function isHydrated(query: Query): boolean {
  return query.driver === 'mongoose' && !modifierOf(query, 'lean') && !propertyOf(query.call.arguments[2], 'lean');
}

function unfollowed(query: Query): Refusal {
  return refuse(
    `The result goes where its fields cannot be followed, so there is no telling what to copy. ${askForSelection(query)}`,
    query.call,
  );
}

function askForSelection({ driver }: Query): string {
  return `Name the fields that are needed in ${driver === 'mongoose' ? '`.select(…)`' : 'a `projection`'}, and the embed can be made.`;
}

const HARMLESS_PLUGINS = /^embeds\d*\.|paginate|uniqueValidator/i;

/** Why selecting only `fields` might change what the code sees. */
function whyNotNarrowed(project: Project, query: Query, fields: string[]): Refusal | undefined {
  const { schema } = query.store;
  if (!schema) return undefined;
  const mayRead = (what: string, node?: ts.Node) =>
    refuse(`${what} may read other fields. ${askForSelection(query)}`, node);
  const { parts } = allPartsOf(project, schema, globalPluginsOf(project));
  const plugin = parts
    .flatMap(({ plugins }) => plugins)
    .find((node) => !HARMLESS_PLUGINS.test(node.getText()) && !isReadable(project, node));
  if (plugin) return mayRead(`The plugin ${excerpt(plugin)}`, plugin);
  const hook = parts
    .flatMap(({ hooks }) => hooks)
    .find((one) => runsFor(one, query.name) || (isHydrated(query) && runsFor(one, 'init')));
  if (hook) return mayRead(`The hook ${excerpt(hook.call)}`, hook.call);
  const isStamp = (field: string) =>
    /^(created|updated)At$/.test(field) && propertyOf(optionsOfSchema(schema), 'timestamps');
  for (const field of isHydrated(query) || modifierOf(query, 'lean')?.arguments.length ? fields : []) {
    const definition = definitionOf(query.store, field);
    if (!definition && field !== '_id' && !isStamp(field))
      return mayRead(`\`${field}\` is not a stored field of the schema, and`, query.call);
    if (definitionParts(definition).some((part) => /\bthis\b|\bget\s*[:(]/.test(part.getText())))
      return mayRead(`The getter or default of \`${field}\``, definition);
  }
  return undefined;
}

function isReadable(project: Project, plugin: ts.Expression): boolean {
  return resolve(project, plugin).kind === 'function';
}
