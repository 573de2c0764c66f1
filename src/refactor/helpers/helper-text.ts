import path from 'node:path';
import ts from 'typescript';
import { withoutTypes } from '../../languages/javascript/edit/without-types';
import { isReference } from '../../languages/javascript/names/scope';
import { descendants, nameText } from '../../languages/javascript/parsing/nodes';
import { parseText } from '../../languages/javascript/parsing/project';
import { HELPER_MODULES } from '../../stores/helper-sources';

export interface Dialect {
  isTypeScript: boolean;
  isModule: boolean;
}

/** A top-level statement of a helper module, with the comment above it. */
interface Part {
  name: string;
  module: string;
  statement: ts.Statement;
}

/** The declarations that `helpers` need, and no others, as the body of one file. */
export function helperText(helpers: string[], dialect: Dialect): string {
  const needed = new Set(helpers.map((name) => exportedPart(name) ?? missing(name)));
  for (const part of needed) for (const other of partsUsedBy(part, dialect)) needed.add(other);

  const names = [...needed].map(({ name }) => name);
  const twice = names.find((name, at) => names.indexOf(name) !== at);
  if (twice) throw new Error(`Two helpers are both called ${twice}.`);
  // Modules in order of first use, so that the reader meets the entry points first. Nothing runs at load time.
  const modules = [...new Set([...needed].map(({ module }) => module))];
  const ordered = [...needed].sort(
    (a, b) => modules.indexOf(a.module) - modules.indexOf(b.module) || a.statement.pos - b.statement.pos,
  );
  const imports = ordered.filter(({ statement }) => ts.isImportDeclaration(statement));
  const declarations = ordered.filter((part) => !imports.includes(part));
  const gapBefore = (part: Part, at: number) => (followsDirectly(part, declarations[at - 1]) ? '\n' : '\n\n');
  const sections = [
    imports.map((part) => importText(part, dialect)).join('\n'),
    declarations
      .map((part, at) => gapBefore(part, at) + declarationText(part, helpers, dialect))
      .join('')
      .trim(),
    dialect.isModule ? '' : `module.exports = { ${helpers.join(', ')} };`,
  ];
  return `${sections.filter(Boolean).join('\n\n')}\n`;
}

/** Whether their module has no blank line between the two. */
function followsDirectly({ module, statement }: Part, previous: Part | undefined): boolean {
  const isNext = previous?.module === module && previous.statement.end === statement.pos;
  return isNext && !statement.getFullText().startsWith('\n\n');
}

export function isHelper(name: string): boolean {
  return exportedPart(name) !== undefined;
}

function missing(name: string): never {
  throw new Error(`There is no helper called ${name}.`);
}

function importText({ name, statement }: Part, { isModule }: Dialect): string {
  const from = (statement as ts.ImportDeclaration).moduleSpecifier.getText();
  return isModule ? `import { ${name} } from ${from};` : `const { ${name} } = require(${from});`;
}

function declarationText({ name, statement }: Part, helpers: string[], dialect: Dialect): string {
  const text = dialect.isTypeScript ? statement.getFullText() : withoutTypes(statement);
  // Types stay exported, since a project that emits declarations must be able to name them.
  const isPublic = dialect.isModule && (helpers.includes(name) || (isType(statement) && /^export /m.test(text)));
  return (isPublic ? text : text.replace(/^export /m, '')).trim();
}

function isType(statement: ts.Statement): boolean {
  return ts.isInterfaceDeclaration(statement) || ts.isTypeAliasDeclaration(statement);
}

function partsUsedBy({ module, statement }: Part, dialect: Dialect): Part[] {
  const names = ts.isImportDeclaration(statement) ? [] : descendants(statement, isReference).map(({ text }) => text);
  const parts = [...new Set(names)].flatMap((name) => partOf(module, name) ?? []);
  return parts.filter((part) => dialect.isTypeScript || !isType(part.statement));
}

/** What a name means at the top level of a module: its own declaration, or the one it imports. */
function partOf(module: string, name: string): Part | undefined {
  const part = partsOf(module).get(name);
  const from = part && ts.isImportDeclaration(part.statement) ? nameText(part.statement.moduleSpecifier) : undefined;
  if (!part || !from) return part;
  if (from.startsWith('.')) return partOf(path.posix.join(module, '..', from), name);
  if (!builtIns.has(name)) builtIns.set(name, part);
  return builtIns.get(name);
}

function exportedPart(name: string): Part | undefined {
  const declares = new RegExp(`^export (async )?(function|const) ${name.replace(/\W/g, '')}\\b`, 'm');
  const module = Object.keys(HELPER_MODULES).find((candidate) => declares.test(HELPER_MODULES[candidate] ?? ''));
  return module === undefined ? undefined : partOf(module, name);
}

const builtIns = new Map<string, Part>();
const partsByModule = new Map<string, Map<string, Part>>();

function partsOf(module: string): Map<string, Part> {
  const known = partsByModule.get(module);
  if (known) return known;
  const { statements } = parseText(`${module}.ts`, (HELPER_MODULES[module] ?? '').replaceAll('\r\n', '\n'));
  const parts = statements.flatMap((statement) =>
    namesDeclaredBy(statement).map((name) => ({ name, module, statement })),
  );
  partsByModule.set(module, new Map(parts.map((part) => [part.name, part])));
  return partsOf(module);
}

function namesDeclaredBy(statement: ts.Statement): string[] {
  if (ts.isImportDeclaration(statement))
    return descendants(statement, ts.isImportSpecifier).map(({ name }) => name.text);
  const declaration = ts.isVariableStatement(statement) ? statement.declarationList.declarations[0] : statement;
  return [nameText((declaration as ts.NamedDeclaration | undefined)?.name) ?? ''];
}
