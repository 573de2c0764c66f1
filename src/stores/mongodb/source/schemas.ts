import ts from 'typescript';
import type { SchemaNode, Store } from '../../../languages/javascript/names/meaning';
import {
  constantValueOf,
  type Declaration,
  declarationOf,
  referencesTo,
} from '../../../languages/javascript/names/scope';
import {
  asMethodCall,
  isAssignment,
  isFunction,
  nameText,
  propertyOf,
  stringOf,
  unwrap,
  wrapped,
} from '../../../languages/javascript/parsing/nodes';

/** What the file that makes a Mongoose schema adds to it. */
export interface SchemaParts {
  /** Methods, statics and query helpers, by name. */
  members: Map<string, ts.Node>;
  hooks: Hook[];
  plugins: ts.Expression[];
  /** Where fields are defined or changed: the constructor's argument, and uses of `add` and `path`. */
  definitions: ts.Node[];
  /** The arguments of `schema.index(…)`. */
  indexes: ts.Expression[];
  /** The first place where the schema is used in a way that may add more than this. */
  escape?: ts.Node;
  /** If that is a call: the position of the schema among its arguments. */
  escapesAs?: number;
}

/** What can take part in a write of a model: its schema, the schemas of its subdocuments, and global plugins. */
export interface WriteParts {
  hooks: Hook[];
  /** The code that defines fields, and so their validators. */
  definitions: ts.Node[];
  /** The first plugin that cannot be read. */
  opaque?: ts.Node;
}

export interface Hook {
  call: ts.CallExpression;
  /** Undefined if the operations are not written out. */
  operations?: (string | RegExp)[];
  handler?: ts.Expression;
}

const MEMBER_TABLES = ['methods', 'statics', 'query'];
const HARMLESS = /^(virtual|set|get|path|add|obj|paths|eachPath)$/;
const partsBySchema = new WeakMap<ts.Node, SchemaParts>();

export function partsOfSchema(schema: SchemaNode): SchemaParts {
  let parts = partsBySchema.get(schema);
  if (parts) return parts;
  partsBySchema.set(schema, (parts = noParts()));
  parts.definitions.push(...(schema.arguments ?? []).slice(0, 1));
  for (const table of MEMBER_TABLES) addMembers(propertyOf(schema.arguments?.[1], table), parts);
  const { parent } = wrapped(schema);
  const uses: ts.Node[] = ts.isVariableDeclaration(parent) ? referencesTo(parent) : [schema];
  for (const use of uses) addUse(wrapped(use), parts);
  return parts;
}

/** What a plugin function adds to the schema that it is handed. */
export function partsOfPlugin(parameter: Declaration): SchemaParts {
  return partsOfUses(referencesTo(parameter));
}

export function partsOfUses(uses: ts.Node[]): SchemaParts {
  const parts = noParts();
  for (const use of uses) addUse(wrapped(use), parts);
  return parts;
}

export function hookOf(call: ts.CallExpression, handler = call.arguments.at(-1)): Hook {
  return { call, operations: operationsIn(call.arguments[0]), handler };
}

function noParts(): SchemaParts {
  return { members: new Map(), hooks: [], plugins: [], definitions: [], indexes: [] };
}

function addUse(use: ts.Node, parts: SchemaParts): void {
  const { parent } = use;
  if (!ts.isPropertyAccessExpression(parent)) {
    const callee = ts.isCallExpression(parent) ? parent.expression.getText() : '';
    if (ts.isVariableDeclaration(parent) && ts.isIdentifier(use))
      for (const alias of referencesTo(parent)) if (alias.pos > use.pos) addUse(wrapped(alias), parts);
    if (!ts.isCallExpression(parent) || /(^|\.)(model|discriminator)$/.test(callee) || parts.escape) return;
    parts.escape = parent;
    parts.escapesAs = parent.arguments.indexOf(use as ts.Expression);
    return;
  }
  const name = parent.name.text;
  const call = asMethodCall(parent.parent)?.call;
  const [first, second] = call?.arguments ?? [];
  if (MEMBER_TABLES.includes(name)) {
    const { parent: outer } = parent;
    if (isAssignment(outer)) addMembers(outer.right, parts);
    else if (ts.isPropertyAccessExpression(outer) && isAssignment(outer.parent)) {
      parts.members.set(outer.name.text, outer.parent.right);
    }
    return;
  }
  if (call && /^(add|path)$/.test(name)) parts.definitions.push(ts.findAncestor(call, ts.isStatement) ?? call);
  if (!call || HARMLESS.test(name)) return;
  if (name === 'pre' || name === 'post') parts.hooks.push(hookOf(call));
  else if (name === 'plugin' && first) parts.plugins.push(first);
  else if (name === 'index' && first) parts.indexes.push(first);
  else if ((name === 'method' || name === 'static') && second) parts.members.set(stringOf(first) ?? '', second);
  else if (name === 'method' || name === 'static') addMembers(first, parts);
  else parts.escape ??= call;
  // These calls return the schema, so more may be chained on.
  if (ts.isPropertyAccessExpression(call.parent)) addUse(call, parts);
}

function addMembers(table: ts.Expression | undefined, parts: SchemaParts): void {
  const object = table && unwrap(table);
  for (const property of object && ts.isObjectLiteralExpression(object) ? object.properties : []) {
    const value = ts.isPropertyAssignment(property)
      ? property.initializer
      : isFunction(property)
        ? property
        : property.name;
    if (value) parts.members.set(nameText(property.name) ?? '', value);
  }
}

function operationsIn(argument: ts.Expression | undefined): (string | RegExp)[] | undefined {
  const node = argument && unwrap(constantValueOf(argument) ?? argument);
  if (!node) return undefined;
  if (ts.isStringLiteralLike(node)) return [node.text];
  // Only plain patterns are run, since the file may be anyone's.
  const pattern = ts.isRegularExpressionLiteral(node) ? /^\/([\w^$|()]+)\/$/.exec(node.text)?.[1] : undefined;
  if (pattern && /^[^()]*(\([^()]*\)[^()]*)?$/.test(pattern)) return [new RegExp(pattern)];
  const each = ts.isArrayLiteralExpression(node) ? node.elements.map(operationsIn) : [undefined];
  return each.every((operations) => operations !== undefined) ? each.flat() : undefined;
}

const HOOKS_OF_METHOD: Record<string, string[]> = {
  findById: ['findOne'],
  exists: ['findOne'],
  create: ['save', 'validate'],
  insertOne: ['save', 'validate'],
  save: ['save', 'validate'],
  insertMany: ['insertMany', 'validate'],
  findByIdAndUpdate: ['findOneAndUpdate'],
  findByIdAndDelete: ['findOneAndDelete'],
  findByIdAndRemove: ['findOneAndRemove'],
};

/** The operations whose hooks a method of a model runs. */
export function operationsOf(method: string): string[] {
  return HOOKS_OF_METHOD[method] ?? [method];
}

export function runsFor({ operations }: Hook, method: string): boolean {
  const names = operationsOf(method);
  const matches = (wanted: string | RegExp) =>
    names.some((name) => (wanted instanceof RegExp ? wanted.test(name) : wanted === name));
  return operations?.some(matches) ?? true;
}

/** The schema that a function is a method, static or hook of, and whether its `this` is the model. */
export function ownerOfMember(member: ts.Node): { schema: ts.Expression; isStatic: boolean } | undefined {
  let holder = ts.isMethodDeclaration(member) ? member : wrapped(member).parent;
  if (ts.isObjectLiteralElement(holder)) holder = holder.parent.parent;
  const target = isAssignment(holder) ? holder.left : ts.isCallExpression(holder) ? holder.expression : undefined;
  for (let node = target; node && ts.isPropertyAccessExpression(node); node = node.expression) {
    const isMember = /^(methods?|statics?|pre|post)$/.test(node.name.text);
    const isDeclared = ts.isIdentifier(node.expression) && declarationOf(node.expression);
    if (isMember && isDeclared) return { schema: node.expression, isStatic: node.name.text.startsWith('static') };
  }
  return undefined;
}

/** The definition of a top-level field: `{ type: String, index: true }`, or just its type. */
export function fieldOfSchema({ schema }: Store, field: string): ts.Expression | undefined {
  const definition = schema?.arguments?.[0];
  return definition && propertyOf(constantValueOf(definition) ?? definition, field);
}
