import ts from 'typescript';
import type { SchemaNode } from '../../../languages/javascript/names/meaning';
import { resolve } from '../../../languages/javascript/names/resolve';
import { constantValueOf, referencesTo } from '../../../languages/javascript/names/scope';
import {
  asMethodCall,
  lastName,
  nameText,
  stringOf,
  unwrap,
  valueOfProperty,
  wrapped,
} from '../../../languages/javascript/parsing/nodes';
import type { Project } from '../../../languages/javascript/parsing/project';
import { partsOfSchema } from './schemas';

export type ScalarKind = 'ObjectId' | 'String' | 'Number' | 'Boolean' | 'Date';

/** What a schema says of a field. A field whose values some code of the schema converts has no type here. */
export type FieldType = { options: Map<string, ts.Node> } & (
  { kind: ScalarKind } | { kind: 'list'; item?: FieldType } | { kind: 'object'; fields: Fields; hasId: boolean }
);

/** The definitions of an object's fields. Undefined stands for one that is changed afterwards. */
type Fields = Map<string, ts.Node | undefined>;

const SCALARS = /^(ObjectI[dD]|String|Number|Boolean|Date)$/i;
const CONVERTING = ['get', 'set', 'cast', 'lowercase', 'uppercase', 'trim', 'autopopulate'];
const MAX_DEPTH = 8;

export function typeOfSchema(project: Project, schema: SchemaNode): FieldType | undefined {
  const [definition, given] = schema.arguments ?? [];
  const fields: Fields | undefined = definition && entriesOf(project, definition);
  const options = given ? entriesOf(project, given) : new Map<string, ts.Node>();
  if (!fields || !options || options.has('typeKey')) return undefined;
  for (const [name, value] of settingsOf(schema)) {
    const option = stringOf(name);
    if (option === undefined) return undefined;
    if (value) options.set(option, value);
  }
  for (const change of partsOfSchema(schema).definitions.slice(1)) {
    const words = new Set(change.getText().match(/[\w$]+/g));
    for (const name of [...fields.keys(), '_id']) if (words.has(name)) fields.set(name, undefined);
  }
  const isOff = (value: ts.Node | undefined) => value?.getText() === 'false';
  return { kind: 'object', fields, options, hasId: !isOff(options.get('_id')) && !isOff(fields.get('_id')) };
}

/** The arguments of each `schema.set(…)`. */
function settingsOf(schema: SchemaNode): (readonly ts.Expression[])[] {
  const chainedTo = (node: ts.Node): (readonly ts.Expression[])[] => {
    const method = asMethodCall(node.parent.parent);
    if (method?.receiver !== node || /^(virtual|path|get)$/.test(method.name)) return [];
    return [...(method.name === 'set' ? [method.call.arguments] : []), ...chainedTo(method.call)];
  };
  const { parent } = wrapped(schema);
  return (ts.isVariableDeclaration(parent) ? referencesTo(parent) : [schema]).flatMap(chainedTo);
}

export function typeOfField(project: Project, owner: FieldType | undefined, name: string): FieldType | undefined {
  if (owner?.kind !== 'object') return undefined;
  if (name === '_id' && !owner.fields.has(name))
    return owner.hasId ? { kind: 'ObjectId', options: new Map() } : undefined;
  const definition = owner.fields.get(name);
  return definition && typeOf(project, definition, 0);
}

/** Whether an option is there, and is not switched off. */
export function hasOption({ options }: FieldType, name: string): boolean {
  return options.has(name) && !/^(false|undefined|null)$/.test(options.get(name)?.getText() ?? '');
}

export function isRequired({ options }: FieldType): boolean {
  return /^(true$|\[\s*true\b|['"`])/.test(options.get('required')?.getText() ?? '');
}

function typeOf(project: Project, given: ts.Node, depth: number, isItem = false): FieldType | undefined {
  if (!ts.isExpression(given) || depth > MAX_DEPTH) return undefined;
  const node = unwrap(given);
  const meaning = resolve(project, node);
  if (meaning.kind === 'schema') return typeOfSchema(project, meaning.node);
  const name = meaning.kind === 'library' ? meaning.path.split('.').at(-1) : stringOf(node);
  if (SCALARS.test(name ?? '')) return { kind: scalarKindOf(name ?? ''), options: new Map() };
  const list = unwrap(constantValueOf(node) ?? node);
  if (ts.isArrayLiteralExpression(list)) {
    return {
      kind: 'list',
      item: list.elements[0] && typeOf(project, list.elements[0], depth + 1, true),
      options: new Map(),
    };
  }
  const entries = entriesOf(project, node);
  const type = entries?.get('type');
  if (!entries || entries.size === 0) return undefined;
  const isFieldCalledType =
    type && ts.isExpression(type) && lastName(type) === undefined && entriesOf(project, type)?.has('type');
  if (!type || isFieldCalledType)
    return {
      kind: 'object',
      fields: entries,
      hasId: isItem && entries.get('_id')?.getText() !== 'false',
      options: new Map(),
    };
  const inner = typeOf(project, type, depth + 1, isItem);
  const field = inner && { ...inner, options: entries };
  return field && !CONVERTING.some((option) => hasOption(field, option)) ? field : undefined;
}

function scalarKindOf(name: string): ScalarKind {
  return /^objectid$/i.test(name) ? 'ObjectId' : (name.replace(/^./, (first) => first.toUpperCase()) as ScalarKind);
}

/** The entries of an object that is written out, through constants and spreads. */
function entriesOf(project: Project, node: ts.Expression, depth = 0): Map<string, ts.Node> | undefined {
  const meaning = resolve(project, node);
  if (meaning.kind !== 'object' || depth > MAX_DEPTH) return undefined;
  const entries = new Map<string, ts.Node>();
  for (const property of meaning.node.properties) {
    const name = nameText(property.name);
    const spread = ts.isSpreadAssignment(property) ? entriesOf(project, property.expression, depth + 1) : undefined;
    if (name === undefined && !spread) return undefined;
    for (const [key, value] of spread ?? [[name ?? '', valueOfProperty(property) ?? property]]) entries.set(key, value);
  }
  return entries;
}
