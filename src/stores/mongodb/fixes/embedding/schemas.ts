import ts from 'typescript';
import { claim, type Draft, insertAt } from '../../../../languages/javascript/edit/draft';
import { singular } from '../../../../languages/javascript/edit/names';
import { indentOf, propertyName, startsLine, type Style, styleOf } from '../../../../languages/javascript/edit/style';
import type { SchemaNode, Store } from '../../../../languages/javascript/names/meaning';
import { resolveImport } from '../../../../languages/javascript/names/modules';
import { lookUp } from '../../../../languages/javascript/names/scope';
import { descendants, nameText, wrapped } from '../../../../languages/javascript/parsing/nodes';
import { isTypeScript, type Project } from '../../../../languages/javascript/parsing/project';
import type { EmbedDeclaration } from '../../helpers/embeds/declaration';
import { classOfSchema, decoratorOf } from '../../source/decorated-schemas';
import { partsOfSchema } from '../../source/schemas';
import { embedsName } from './embeds-draft';
import { literalText } from './literals';
import { definitionOf } from './models';

export type DocumentType = ts.InterfaceDeclaration | ts.TypeLiteralNode;

/** Adds `schema.plugin(embeds.upkeep)` right after the schema is made, unless it has that. */
export function addUpkeep(draft: Draft, schema: SchemaNode): void {
  const isThere = partsOfSchema(schema).plugins.some((plugin) => /^embeds\d*\./.test(plugin.getText()));
  if (!isThere && claim(draft, schema)) addCall(draft, schema, `plugin(${embedsName(draft, schema)}.upkeep)`);
}

/** Gives the parents' schema the field of a copy, beside its key, and the index by which the upkeep finds it. */
export function addCopyToSchema(
  draft: Draft,
  schema: SchemaNode,
  type: DocumentType | undefined,
  declaration: EmbedDeclaration,
  source: Store,
): void {
  const { field = '', key } = declaration;
  const style = styleOf(schema.getSourceFile());
  const note = `${contentOf(declaration)}, kept true by embeds.upkeep`;
  const decorated = classOfSchema(schema);
  const [fields] = schema.arguments ?? [];
  const neighbour = definitionOf({ schema }, key.split('.')[0] ?? key);
  const isTypeKnown = !schema.typeArguments || Boolean(type?.members.length);
  if (decorated) {
    const last =
      neighbour ?? decorated.members.findLast((one) => ts.isPropertyDeclaration(one) && decoratorOf(one, 'Prop'));
    const typed = isTypeScript(schema.getSourceFile().fileName) ? `?: ${typeOfCopy(declaration, source, style)}` : '';
    const lines = ['', `/** ${note}. */`, '@Prop({ type: Object })', field + typed + style.semicolon];
    if (last) addLinesAfter(draft, last, lines);
    else addCall(draft, schema, `path(${literalText(field, style)}, Object)`);
  } else if (fields && ts.isObjectLiteralExpression(fields) && fields.properties.length > 0 && isTypeKnown) {
    const last = fields.properties.find((one) => one === neighbour?.parent) ?? (fields.properties.at(-1) as ts.Node);
    const hasComma = fields.properties.hasTrailingComma || last !== fields.properties.at(-1);
    if (!startsLine(last) || restOfLine(last) === undefined)
      insertAt(draft, last, last.end, `, ${field}: Object /* ${note} */`);
    else if (hasComma) addLinesAfter(draft, last, [`${field}: Object, // ${note}`]);
    else {
      if (claim(draft, last)) insertAt(draft, last, last.end, ',', [0, 0]);
      addLinesAfter(draft, last, [`${field}: Object, // ${note}`]);
    }
  } else addCall(draft, schema, `path(${literalText(field, style)}, Object)`);
  const index = [{ [`${field}.keys`]: 1 }, { name: field, sparse: true }].map((part) => literalText(part, style));
  addCall(draft, schema, `index(${index.join(', ')})`);
}

/** "The name of the user", "The number of likes". */
function contentOf({ from, count, fields = [], on, limit }: EmbedDeclaration): string {
  if (count) return `The number of ${from}`;
  const whose = limit && limit > 1 ? `the first ${limit} ${from}` : on && !limit ? `each ${singular(from)}` : from;
  return `The ${fields.join(', ') || 'ids'} ${whose === from ? 'from' : 'of'} ${whose}`;
}

/** What follows a member on its line, unless that is other code. */
function restOfLine(node: ts.Node): string | undefined {
  return /^,?[ \t]*(\/\/.*)?(?=\r?\n)/.exec(node.getSourceFile().text.slice(node.end))?.[0];
}

function addLinesAfter(draft: Draft, node: ts.Node, lines: string[]): void {
  const { lineEnd } = styleOf(node.getSourceFile());
  const text = lines.map((line) => lineEnd + (line && indentOf(node) + line)).join('');
  const rest = restOfLine(node);
  insertAt(draft, node, node.end + (rest?.length ?? 0), rest === undefined ? text + lineEnd : text);
}

function addCall(draft: Draft, schema: SchemaNode, call: string): void {
  const source = schema.getSourceFile();
  const { offset, statement, name } = placeAfter(schema);
  if (!statement) return insertAt(draft, schema, offset, `.${call}`);
  const { lineEnd, semicolon } = styleOf(source);
  const end = /^\s*[([`]/.test(source.text.slice(offset)) ? ';' : semicolon;
  insertAt(draft, schema, offset, `${lineEnd}${indentOf(statement)}${name}.${call}${end}`, [1, 1]);
}

/** The end of the line that declares the schema, or where that is shared with other code, the end of the schema. */
function placeAfter(schema: SchemaNode): { offset: number; statement?: ts.Node; name?: string } {
  const { parent } = wrapped(schema);
  const statement = ts.isVariableDeclaration(parent) ? parent.parent.parent : undefined;
  const isAlone = statement && ts.isVariableStatement(statement) && statement.declarationList.declarations.length === 1;
  const rest = isAlone
    ? /^[ \t]*(\/\/.*)?(?=\r?\n|$)/.exec(schema.getSourceFile().text.slice(statement.end))?.[0]
    : undefined;
  if (!statement || rest === undefined) return { offset: schema.end };
  return { offset: statement.end + rest.length, statement, name: (parent as ts.VariableDeclaration).name.getText() };
}

/** The members of the type that is written as a schema's or collection's first type argument. */
export function documentTypeOf(project: Project, holder: SchemaNode): DocumentType | undefined {
  const type = holder.typeArguments?.[0];
  if (!type || ts.isTypeLiteralNode(type)) return type;
  if (!ts.isTypeReferenceNode(type) || !ts.isIdentifier(type.typeName)) return undefined;
  const imported = lookUp(type.typeName.text, type);
  const [source, name] =
    imported && ts.isImportSpecifier(imported)
      ? [
          resolveImport(project, type.getSourceFile(), nameText(imported.parent.parent.parent.moduleSpecifier) ?? ''),
          (imported.propertyName ?? imported.name).text,
        ]
      : [type.getSourceFile(), type.typeName.text];
  if (typeof source !== 'object') return undefined;
  const isType = (node: ts.Node) => ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node);
  const declaration = descendants(source, isType).find((node) => node.name.text === name);
  if (!declaration || ts.isInterfaceDeclaration(declaration)) return declaration;
  return ts.isTypeLiteralNode(declaration.type) ? declaration.type : undefined;
}

/** Optional, since documents never show it. It is there for filters on the copy. */
export function addCopyToType(draft: Draft, type: DocumentType, declaration: EmbedDeclaration, source: Store): void {
  const last = type.members.at(-1);
  if (!last) return;
  const style = styleOf(type.getSourceFile());
  const member = `${declaration.field}?: ${typeOfCopy(declaration, source, style)}`;
  const separator = /[;,]$/.exec(last.getText())?.[0] ?? '';
  const rest = /^[ \t]*(\/\/.*)?(?=\r?\n)/.exec(type.getSourceFile().text.slice(last.end))?.[0];
  if (startsLine(last) && rest !== undefined)
    insertAt(draft, last, last.end + rest.length, style.lineEnd + indentOf(last) + member + separator);
  else insertAt(draft, last, last.end, `${separator ? '' : ';'} ${member}${separator}`);
}

function typeOfCopy({ count, fields = [] }: EmbedDeclaration, source: Store, style: Style): string {
  const members = fields.map((field) => `${propertyName(field, style)}?: ${typeOfField(source, field)}`);
  return `{ ${count ? 'count?: number' : `documents?: { ${['_id: unknown', ...members].join('; ')} }[]`} }`;
}

function typeOfField(store: Store, field: string): string {
  const definition = definitionOf(store, field);
  const text = definition && ts.isPropertyDeclaration(definition) ? definition.type?.getText() : definition?.getText();
  const type = /^(?:\{\s*type:\s*)?(String|Number|Boolean|Date)\b(?!\[)/i.exec(text ?? '')?.[1];
  return type === 'Date' ? type : (type?.toLowerCase() ?? 'unknown');
}
