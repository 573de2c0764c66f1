import { createHash } from 'node:crypto';
import path from 'node:path';
import ts from 'typescript';
import { HELPER_STEM, usesImportSyntax } from '../../languages/javascript/edit/imports';
import { type Style, styleOf } from '../../languages/javascript/edit/style';
import { exportsOf } from '../../languages/javascript/names/exports';
import { manifestsAbove } from '../../languages/javascript/names/modules';
import { EMBEDDING_MARK, HELPER_MARK, isHelperFile } from '../../languages/javascript/parsing/helper-file';
import { nameText } from '../../languages/javascript/parsing/nodes';
import { foldersAbove, isTypeScript, type Project } from '../../languages/javascript/parsing/project';
import type { FileChange } from '../../languages/text-edit';
import { type Dialect, helperText, isHelper } from './helper-text';

/** One of the files that fixes copy helpers into. */
export interface HelperKind {
  stem: string;
  mark: string;
}

const OWNERSHIP = '// Yours to keep. Roundtrip updates this file only while it is unchanged.';

export const EMBEDDING: HelperKind = { stem: 'embedding', mark: EMBEDDING_MARK };

export const BATCHING: HelperKind = { stem: HELPER_STEM, mark: HELPER_MARK };

const SOURCE_FOLDERS = /^(src|lib|app|server|backend)$/;

/** The helper file that a source file is to import `helpers` from: one that can be reused or updated, or a new one. */
export function helperFileFor(project: Project, source: ts.SourceFile, helpers: string[], kind = BATCHING): string {
  const extension = path.posix.extname(source.fileName).replace(/x$/, '');
  const home = homeOf(project, source.fileName);
  const folders = foldersAbove(source.fileName).filter(
    (folder) => folder.length >= (manifestsAbove(project, source.fileName)[0]?.folder ?? home).length,
  );
  const serves = (existing: ts.SourceFile) =>
    isHelperFile(existing) &&
    usesImportSyntax(existing) === usesImportSyntax(source) &&
    (isUntouched(existing, kind) || helpers.every((name) => exportedBy(existing).includes(name)));
  for (let number = 1; ; number++) {
    const stem = number === 1 ? kind.stem : `${kind.stem}-${number}`;
    const usable = folders.flatMap((folder) => project.parse(`${folder}/${stem}${extension}`) ?? []).find(serves);
    if (usable) return usable.fileName;
    if (isFreePath(project, `${home}/${stem}`, extension)) return `${home}/${stem}${extension}`;
  }
}

/** An import without an extension would find a namesake in the other language, or a folder. */
export function isFreePath(project: Project, base: string, extension: string): boolean {
  const namesakes = /\.[jt]s$/.test(extension) ? ['.js', '.ts', '.json', '/index.js', '/index.ts'] : [extension];
  return namesakes.every((ending) => project.read(base + ending) === undefined);
}

/** The change that gives a helper file all of `helpers`, unless it has them or the user has made it their own. */
export function helperFileChange(
  project: Project,
  file: string,
  importer: ts.SourceFile,
  helpers: string[],
  kind = BATCHING,
): FileChange | undefined {
  const existing = project.parse(file);
  if (existing && !isUntouched(existing, kind)) return undefined;
  const all = [...new Set([...(existing ? exportedBy(existing).filter(isHelper) : []), ...helpers])].sort();
  const dialect: Dialect = { isTypeScript: isTypeScript(file), isModule: usesImportSyntax(importer) };
  const style = styleOf(existing ?? importer);
  const body = restyled(`${OWNERSHIP}\n\n${helperText(all, dialect)}`, style);
  const after = `${kind.mark} (${digestOf(body)})${style.lineEnd}${body}`;
  if (existing && digestOf(bodyOf(existing)) === digestOf(body)) return undefined;
  return { file, before: existing?.text, after, edits: [{ start: 0, end: existing?.text.length ?? 0, text: after }] };
}

/** Beside the package's source, where its build and its container image will pick the file up. */
export function homeOf(project: Project, file: string): string {
  const top =
    manifestsAbove(project, file)[0]?.folder ??
    (file.startsWith(`${project.root}/`) ? project.root : path.posix.dirname(file));
  const [first = '', second] = path.posix.relative(top, file).split('/');
  return second !== undefined && (SOURCE_FOLDERS.test(first) || isTypeScript(file)) ? `${top}/${first}` : top;
}

/** The names of its functions and values, without its types. */
export function exportedBy(source: ts.SourceFile): string[] {
  const { named, whole } = exportsOf(source);
  const listed =
    whole && ts.isObjectLiteralExpression(whole) ? whole.properties.flatMap(({ name }) => nameText(name) ?? []) : [];
  const types = source.statements.filter((node) => ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node));
  return [...named.keys(), ...listed].filter((name) => !types.some((type) => type.name.text === name));
}

function bodyOf({ text }: ts.SourceFile): string {
  return text.slice(text.indexOf('\n') + 1);
}

export function isUntouched(source: ts.SourceFile, { mark }: HelperKind): boolean {
  return source.text.startsWith(`${mark} (${digestOf(bodyOf(source))})`);
}

/** Blind to what a formatter or a checkout changes. */
function digestOf(body: string): string {
  return createHash('sha256')
    .update(body.replace(/[\s;,'"()]/g, ''))
    .digest('hex')
    .slice(0, 12);
}

function restyled(text: string, { indent, lineEnd }: Style): string {
  return text.replace(/^( {2})+/gm, (spaces) => indent.repeat(spaces.length / 2)).replaceAll('\n', lineEnd);
}
