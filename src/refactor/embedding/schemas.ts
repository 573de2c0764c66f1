import ts from 'typescript';
import { copyFieldOf, type EmbedDeclaration } from '../../runtime/embed-declaration';
import { resolveImport } from '../../syntax/modules';
import type { Store } from '../../syntax/meaning';
import { fieldOfSchema, partsOfSchema } from '../../syntax/mongo/schemas';
import { descendants, nameText, wrapped } from '../../syntax/nodes';
import type { Project } from '../../syntax/project';
import { lookUp } from '../../syntax/scope';
import { type Draft, insertAt } from '../edit/draft';
import { indentOf, propertyName, startsLine, styleOf } from '../edit/style';

/** Adds `schema.plugin(…)` right after the schema is made, unless `isThere` holds for one of its plugins. */
export function addPlugin(draft: Draft, schema: ts.NewExpression, plugin: () => string, isThere: RegExp): void {
  const source = schema.getSourceFile();
  const drafted = (draft.files.get(source)?.edits ?? []).filter(({ start }) => start === placeAfter(schema).offset);
  const texts = [...partsOfSchema(schema).plugins.map((node) => node.getText()), ...drafted.map(({ text }) => text)];
  if (texts.some((text) => isThere.test(text))) return;
  const { offset, statement, name } = placeAfter(schema);
  if (!statement) return insertAt(draft, schema, offset, `.plugin(${plugin()})`);
  const { lineEnd, semicolon } = styleOf(source);
  const end = /^\s*[([`]/.test(source.text.slice(offset)) ? ';' : semicolon;
  insertAt(draft, schema, offset, `${lineEnd}${indentOf(statement)}${name}.plugin(${plugin()})${end}`, [1, 1]);
}

/** The end of the line that declares the schema, or where that is shared with other code, the end of the schema. */
function placeAfter(schema: ts.NewExpression): { offset: number; statement?: ts.Node; name?: string } {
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
export function documentTypeOf(
  project: Project,
  holder: ts.NewExpression | ts.CallExpression,
): ts.InterfaceDeclaration | ts.TypeLiteralNode | undefined {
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
export function addCopyToType(
  draft: Draft,
  type: ts.InterfaceDeclaration | ts.TypeLiteralNode,
  name: string,
  { count, fields = [] }: EmbedDeclaration,
  source: Store,
): void {
  const last = type.members.at(-1);
  if (!last) return;
  const style = styleOf(type.getSourceFile());
  const members = [
    '_id: unknown',
    ...fields.map((field) => `${propertyName(field, style)}?: ${typeOfField(source, field)}`),
  ];
  const member = `${copyFieldOf(name)}?: { ${count ? 'count?: number' : `documents?: { ${members.join('; ')} }[]`} }`;
  const separator = /[;,]$/.exec(last.getText())?.[0] ?? '';
  const rest = /^[ \t]*(\/\/.*)?(?=\r?\n)/.exec(type.getSourceFile().text.slice(last.end))?.[0];
  if (startsLine(last) && rest !== undefined)
    insertAt(draft, last, last.end + rest.length, style.lineEnd + indentOf(last) + member + separator);
  else insertAt(draft, last, last.end, `${separator ? '' : ';'} ${member}${separator}`);
}

function typeOfField(store: Store, field: string): string {
  const type = /^(?:\{\s*type:\s*)?(String|Number|Boolean|Date)\b/.exec(
    fieldOfSchema(store, field)?.getText() ?? '',
  )?.[1];
  return type === 'Date' ? type : (type?.toLowerCase() ?? 'unknown');
}
