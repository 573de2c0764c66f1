import path from 'node:path';
import ts from 'typescript';
import { type Draft, replace } from '../../../../languages/javascript/edit/draft';
import { importLine, usesImportSyntax } from '../../../../languages/javascript/edit/imports';
import { addProperties } from '../../../../languages/javascript/edit/literals';
import { camelCase, firstFree, singular } from '../../../../languages/javascript/edit/names';
import { quoted, styleOf } from '../../../../languages/javascript/edit/style';
import { manifestsAbove } from '../../../../languages/javascript/names/modules';
import { identifiersIn } from '../../../../languages/javascript/names/scope';
import { HELPER_PACKAGE } from '../../../../languages/javascript/parsing/helper-file';
import { calleeName, descendants, nameText, valueOfProperty } from '../../../../languages/javascript/parsing/nodes';
import { isTypeScript, parseText, type Project } from '../../../../languages/javascript/parsing/project';
import type { FileChange } from '../../../../languages/text-edit';
import type { Migration, Refusal } from '../../../../refactor/fix';
import {
  EMBEDDING,
  helperFileChange,
  helperFileFor,
  homeOf,
  isFreePath,
} from '../../../../refactor/helpers/helper-file';
import { refuse } from '../../../../refactor/refactoring';
import type { EmbedDeclaration } from '../../helpers/embeds/declaration';
import { databaseNameIn } from './database-name';
import type { EmbedsDraft, EmbedsHome } from './embeds-draft';
import { isRecord, literalOf, literalText } from './literals';
import { canShareImports, sourcesMatching } from './sites';

const DEFINES_EMBEDS = /\b(define|create|createDriver)Embeds\(/;

/** The object in which an earlier fix declared the embeds of the package that `source` is in. */
export function declarationsNear(project: Project, source: ts.SourceFile): ts.ObjectLiteralExpression | undefined {
  const files = sourcesMatching(project, DEFINES_EMBEDS).filter((other) => canShareImports(project, other, source));
  const calls = files
    .flatMap((file) => descendants(file, ts.isCallExpression))
    .filter((call) => DEFINES_EMBEDS.test(`${calleeName(call)}(`));
  return calls.flatMap((call) => call.arguments.slice(0, 1)).find(ts.isObjectLiteralExpression);
}

/** Where the embeds are or will be declared. New files take their language and module style from `model`. */
export function homeOfEmbeds(project: Project, model: ts.SourceFile): EmbedsHome {
  const existing = declarationsNear(project, model);
  const file =
    existing?.getSourceFile().fileName ?? freePath(project, homeOf(project, model.fileName), 'embeds', model.fileName);
  return { file, existing, model: existing?.getSourceFile() ?? model };
}

/** An embed that gives all that `wanted` does: an earlier one, or a new one in a field named like `fieldName`. */
export function declareEmbed(
  project: Project,
  { existing, added, used }: EmbedsDraft,
  wanted: EmbedDeclaration,
  fieldName: string,
): { name: string; field: string } {
  const declared = new Map(
    existing?.properties.map((property) => {
      const value = valueOfProperty(property);
      return [nameText(property.name) ?? '', value && literalOf(value)];
    }),
  );
  const relationText = (declaration: object) => JSON.stringify({ ...declaration, field: undefined, fields: undefined });
  const fields = wanted.fields ?? [];
  for (const [name, other] of declared) {
    if (!isRecord(other) || relationText(other) !== relationText(wanted)) continue;
    if (!fields.every((field) => [other.fields].flat().includes(field))) continue;
    used.add(name);
    return { name, field: String(other.field ?? `_${name}Copy`) };
  }
  const [twinName, twin] = [...added].find(([, other]) => relationText(other) === relationText(wanted)) ?? [];
  const name = twinName ?? firstFree([nameOf(wanted)], (free) => !declared.has(free) && !added.has(free));
  // A name that the project uses anywhere may be that of a stored field, or of one that the code adds to its rows.
  const isFree = (free: string) =>
    ![...added.values()].some((other) => other.field === free && other.into === wanted.into) &&
    !(project.sources() ?? []).some((file) => new RegExp(`\\b${free}\\b`).test(project.read(file) ?? ''));
  const field = twin?.field ?? firstFree([fieldName, camelCase(`cached ${fieldName}`)], isFree);
  const merged = [...new Set([...(twin?.fields ?? []), ...fields])];
  added.set(name, { ...{ into: wanted.into, field }, ...wanted, fields: merged.length > 0 ? merged : undefined });
  used.add(name);
  return { name, field };
}

/** `authorSummary`, `tagSummaries`, `likeCount`. */
export function fieldNameOf({ key, from, count }: EmbedDeclaration, isList: boolean): string {
  const role = key
    .replace(/\._id$/, '')
    .replace(/^.*\./, '')
    .replace(/(?<=\w)(Id|_id)s?$/, '');
  const what = singular(count || role === '_id' ? from : role);
  return camelCase(`${what} ${count ? 'count' : isList ? 'summaries' : 'summary'}`.replace(/[^\w]/g, ' ')).replace(
    /^\d+/,
    '',
  );
}

/** Why the helper that an earlier fix copied cannot serve one more embed. */
export function whyHelperIsOld(
  project: Project,
  existing: ts.ObjectLiteralExpression | undefined,
): Refusal | undefined {
  if (!existing || importsPackage(existing)) return undefined;
  const source = existing.getSourceFile();
  const helpers = [calleeName(existing.parent as ts.CallExpression) ?? ''];
  const file = helperFileFor(project, source, helpers, EMBEDDING);
  const text = helperFileChange(project, file, source, helpers, EMBEDDING)?.after ?? project.read(file);
  if (text?.includes('function createEmbeds')) return undefined;
  return refuse(
    `${path.posix.basename(file)} is from an earlier release and has been changed by hand, so it cannot be updated. Undo that change, and the embed can be made.`,
    existing,
  );
}

function importsPackage(existing: ts.Node): boolean {
  return existing.getSourceFile().text.includes(HELPER_PACKAGE);
}

/** `postAuthor`, `postLikes`, `postLikeCount`. */
function nameOf({ into, key, from, count }: EmbedDeclaration): string {
  const what = count ? `${singular(from)} count` : key === '_id' ? from : key.replace(/(?<=\w)(Id|_id)(s?)$/, '$2');
  return camelCase(`${singular(into)} ${what}`).replace(/^\d|[^\w]/g, '');
}

/** Adds the new embeds to the declarations, and gives the files that are new or replaced whole. */
export function embedFiles(project: Project, draft: Draft, embeds: EmbedsDraft): FileChange[] {
  const { file, existing, model, added } = embeds;
  const style = styleOf(model);
  const entries = [...added].map(([name, declaration]) => `${name}: ${literalText(declaration, style)}`);
  const blank = (name: string) => parseText(name, model.text);
  const declaring = existing && (existing.parent as ts.CallExpression).expression.getText();
  const isFromPackage = existing ? importsPackage(existing) : draft.helperSource === 'package';
  const needsDriver = embeds.helpers.has('createDriverEmbeds') || declaring === 'createDriverEmbeds';
  const creator = declaring === 'defineEmbeds' ? declaring : needsDriver ? 'createDriverEmbeds' : 'createEmbeds';
  const helpers = [creator, 'migrateEmbeds', ...(embeds.helpers.has('manyToMany') ? ['manyToMany'] : [])];
  const helperFile = helperFileFor(project, blank(file), existing ? [declaring ?? creator] : helpers, EMBEDDING);
  const imports = (from: string, target: string, name: string) => {
    const line = importLine(project, blank(from), target, [name]);
    return isFromPackage && target === helperFile ? line.replace(/(['"]).*\1/, quoted(HELPER_PACKAGE, style)) : line;
  };
  const newFile = (name: string, lines: string[]): FileChange => {
    const after = `${lines.join(style.lineEnd)}${style.lineEnd}`;
    return { file: name, after, edits: [{ start: 0, end: 0, text: after }] };
  };
  const [isModule, end] = [usesImportSyntax(model), style.semicolon];
  const script = migrationFile(project, embeds);
  const driver = quoted(driverOf(project, file), style);
  const isMongoose = driver.includes('mongoose');
  const driverName = driver.slice(1, -1);

  if (existing && entries.length > 0) addProperties(draft, existing, entries);
  for (const use of existing && declaring !== creator ? (identifiersIn(model).get('createEmbeds') ?? []) : [])
    replace(draft, use, creator);
  for (const [name, edit] of embeds.schemaEdits) edit(draft, added.get(name) as EmbedDeclaration);
  const database = databaseNameIn(project);
  const given = [isMongoose ? 'mongoose.mongo' : driverName, 'embeds'];
  if (database !== undefined) given.push(quoted(database, style));
  const declarations = newFile(file, [
    imports(file, helperFile, creator),
    '',
    `// Copies that spare a look-up. After a change here, run the "up" of ${path.posix.basename(script)}.`,
    `${isModule ? 'export ' : ''}const embeds = ${creator}({`,
    ...entries.map((entry) => `${style.indent}${entry},`),
    `})${end}`,
    ...(isModule ? [] : ['', `module.exports = { embeds }${end}`]),
  ]);
  const migration = newFile(script, [
    `// MONGODB_URI=… ${database === '' ? 'MONGODB_DB=… ' : ''}${commandOf(project, script).join(' ')} up|check|down [embed…]`,
    (isModule
      ? `import ${isMongoose ? '' : '* as '}${driverName} from ${driver}`
      : `const ${driverName} = require(${driver})`) + end,
    imports(script, helperFile, 'migrateEmbeds'),
    imports(script, file, 'embeds'),
    '',
    `${isTypeScript(script) ? 'void ' : ''}migrateEmbeds(${given.join(', ')})${end}`,
  ]);
  return [
    ...(existing ? [] : [declarations]),
    ...(project.read(script) === undefined ? [migration] : []),
    (!isFromPackage && helperFileChange(project, helperFile, model, helpers, EMBEDDING)) || [],
  ].flat();
}

export function migrationOf(project: Project, embeds: EmbedsDraft): Migration {
  const command = commandOf(project, migrationFile(project, embeds));
  const step = (name: string) => [...command, name, ...embeds.used];
  return { up: step('up'), check: step('check'), down: step('down') };
}

/** Not in a folder of migrations, where a tool might run it unasked. */
function migrationFile(project: Project, { file }: EmbedsDraft): string {
  const isOurs = (other: string) => project.read(other)?.includes('migrateEmbeds(') ?? false;
  return freePath(project, path.posix.dirname(file), 'migrate-embeds', file, isOurs);
}

function freePath(
  project: Project,
  folder: string,
  stem: string,
  like: string,
  isOurs?: (file: string) => boolean,
): string {
  const extension = path.posix.extname(like).replace(/x$/, '');
  for (let number = 1; ; number++) {
    const base = `${folder}/${stem}${number === 1 ? '' : `-${number}`}`;
    if (isOurs?.(base + extension) || isFreePath(project, base, extension)) return base + extension;
  }
}

function dependsOn(project: Project, file: string, name: string): boolean {
  return manifestsAbove(project, file).some(({ dependencies }) => name in dependencies);
}

function driverOf(project: Project, file: string): string {
  return dependsOn(project, file, 'mongoose') ? 'mongoose' : 'mongodb';
}

/** To be run in the project's root. */
function commandOf(project: Project, script: string): string[] {
  const file = path.posix.relative(project.root, script);
  if (!isTypeScript(script)) return ['node', file];
  if (dependsOn(project, script, 'tsx')) return ['node', '--import', 'tsx', file];
  const isNativeModule = manifestsAbove(project, script)[0]?.type === 'module';
  return dependsOn(project, script, 'ts-node') && !isNativeModule
    ? ['node', '--require', 'ts-node/register/transpile-only', file]
    : ['npx', 'tsx', file];
}
