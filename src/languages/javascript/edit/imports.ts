import path from 'node:path';
import ts from 'typescript';
import type { TextEdit } from '../../text-edit';
import { hasModifier } from '../names/exports';
import { compilerOptionsFor, manifestsAbove, specifierOfCall } from '../names/modules';
import { HELPER_PACKAGE } from '../parsing/helper-file';
import { descendants, isFunction, nameText } from '../parsing/nodes';
import { isTypeScript, type Project } from '../parsing/project';
import { lineStartOf, quoted, styleOf } from './style';

export const HELPER_STEM = 'batching';
const HELPER_SPECIFIER = new RegExp(`^\\..*/${HELPER_STEM}(-\\d+)?(\\.[cm]?[jt]s)?$`);

export interface HelperImport {
  specifier: string;
  list: ts.NamedImports | ts.ObjectBindingPattern;
  /** The local name of each helper. */
  names: Map<string, string>;
}

/** The imports that earlier fixes added to a file. */
export function helperImportsOf(source: ts.SourceFile): HelperImport[] {
  return source.statements.flatMap((statement) => {
    const { specifier, list } = importedBy(statement) ?? {};
    if (
      !specifier ||
      !(HELPER_SPECIFIER.test(specifier) || specifier === HELPER_PACKAGE) ||
      !list ||
      !(ts.isNamedImports(list) || ts.isObjectBindingPattern(list))
    )
      return [];
    const names = new Map(
      list.elements.map(({ name, propertyName }) => [(propertyName ?? name).getText(), name.getText()]),
    );
    return [{ specifier, list, names }];
  });
}

/** The local name under which a file imports `name` from a file that is called like `target`. */
export function importedNameOf(source: ts.SourceFile, name: string, target: string): string | undefined {
  const stemOf = (file: string) => path.posix.basename(file).replace(/\.[cm]?[jt]s$/, '');
  const elements = source.statements.flatMap((statement) => {
    const { specifier = '', list } = importedBy(statement) ?? {};
    const isList = list && (ts.isNamedImports(list) || ts.isObjectBindingPattern(list));
    return isList && stemOf(specifier) === stemOf(target) ? [...list.elements] : [];
  });
  return elements.find((element) => (element.propertyName ?? element.name).getText() === name)?.name.getText();
}

function importedBy(statement: ts.Statement): { specifier?: string; list?: ts.Node } | undefined {
  if (ts.isImportDeclaration(statement))
    return { specifier: nameText(statement.moduleSpecifier), list: statement.importClause?.namedBindings };
  if (ts.isImportEqualsDeclaration(statement)) return {};
  if (!ts.isVariableStatement(statement) && !ts.isExpressionStatement(statement)) return undefined;
  const specifier = descendants(statement, ts.isCallExpression, (node) => !isFunction(node))
    .map(specifierOfCall)
    .find(Boolean);
  const list = ts.isVariableStatement(statement) ? statement.declarationList.declarations[0]?.name : undefined;
  return specifier === undefined ? undefined : { specifier, list };
}

export function usesImportSyntax(source: ts.SourceFile): boolean {
  const isModuleSyntax = (node: ts.Statement) =>
    ts.isImportDeclaration(node) ||
    ts.isExportDeclaration(node) ||
    ts.isExportAssignment(node) ||
    hasModifier(node, ts.SyntaxKind.ExportKeyword);
  return /\.mjs$/.test(source.fileName) || isTypeScript(source.fileName) || source.statements.some(isModuleSyntax);
}

/** The edit that makes `helpers` available in a file under their local names, if it lacks any. */
export function importEdit(
  project: Project,
  source: ts.SourceFile,
  helperFile: string,
  helpers: Map<string, string>,
): TextEdit | undefined {
  const imports = helperImportsOf(source);
  const isModule = usesImportSyntax(source);
  const missing = [...helpers].filter(([helper]) => !imports.some(({ names }) => names.has(helper)));
  const entries = missing
    .map(([helper, local]) => (helper === local ? helper : `${helper}${isModule ? ' as' : ':'} ${local}`))
    .sort();
  if (entries.length === 0) return undefined;

  const specifier = specifierOf(project, source, helperFile);
  const withoutExtension = (name: string) => name.replace(/\.[cm]?[jt]s$/, '');
  const last = imports
    .find((other) => withoutExtension(other.specifier) === withoutExtension(specifier))
    ?.list.elements.at(-1);
  if (last) return { start: last.end, end: last.end, text: `, ${entries.join(', ')}` };

  return placeImport(source, importLine(project, source, helperFile, entries), styleOf(source).lineEnd);
}

export function importLine(project: Project, source: ts.SourceFile, target: string, entries: string[]): string {
  const style = styleOf(source);
  const [list, from] = [`{ ${entries.join(', ')} }`, quoted(specifierOf(project, source, target), style)];
  return (
    (usesImportSyntax(source) ? `import ${list} from ${from}` : `const ${list} = require(${from})`) + style.semicolon
  );
}

/** After the imports at the top, or failing those after the directives and the file's opening comment. */
function placeImport(source: ts.SourceFile, line: string, lineEnd: string): TextEdit {
  const isDirective = (node: ts.Statement) => ts.isExpressionStatement(node) && ts.isStringLiteral(node.expression);
  const firstOther = source.statements.findIndex((statement) => !importedBy(statement) && !isDirective(statement));
  const previous = source.statements.slice(0, firstOther < 0 ? undefined : firstOther).at(-1);
  const rest = previous && /^[ \t]*(\/\/.*)?(?=\r?\n)/.exec(source.text.slice(previous.end))?.[0];
  if (previous && rest !== undefined)
    return { start: previous.end + rest.length, end: previous.end + rest.length, text: lineEnd + line };
  if (previous) return { start: previous.end, end: previous.end, text: `${lineEnd}${line.replace(/;?$/, ';')}` };

  const opening = source.text.slice(0, lineStartOf(source, source.statements[0]?.getStart() ?? 0));
  const kept =
    /^[^]*\n[ \t]*\r?\n/.exec(opening)?.[0] ??
    /^((#!|\/[/*]+ *(@ts-|eslint|@flow|<reference)).*\r?\n)*/.exec(opening)?.[0] ??
    '';
  return { start: kept.length, end: kept.length, text: line + lineEnd + lineEnd };
}

function specifierOf(project: Project, source: ts.SourceFile, helperFile: string): string {
  if (helperFile === HELPER_PACKAGE) return helperFile;
  const { fileName } = source;
  const relative = path.posix.relative(path.posix.dirname(fileName), helperFile);
  const exact = relative.startsWith('../') ? relative : `./${relative}`;
  const neighbours = source.statements
    .flatMap((statement) => importedBy(statement)?.specifier ?? [])
    .filter((name) => name.startsWith('.'));
  if (neighbours.some((name) => /\.[cm]?ts$/.test(name)) && isTypeScript(helperFile)) return exact;

  const isNativeModule = manifestsAbove(project, fileName)[0]?.type === 'module';
  const isBundled = compilerOptionsFor(project, fileName).moduleResolution === ts.ModuleResolutionKind.Bundler;
  const isHabit = neighbours.length > 0 ? neighbours.some((name) => /\.js$/.test(name)) : isNativeModule && !isBundled;
  const needsExtension =
    /\.[cm][jt]s$/.test(helperFile) ||
    /\.m[jt]s$/.test(fileName) ||
    isHabit ||
    (isNativeModule && !isTypeScript(fileName) && !isBundled);
  return needsExtension ? exact.replace(/ts$/, 'js') : exact.replace(/\.[jt]s$/, '');
}
