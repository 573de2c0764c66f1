import path from 'node:path';
import ts from 'typescript';
import type { EmbedDeclaration } from '../../runtime/embed-declaration';
import { manifestsAbove } from '../../syntax/modules';
import { calleeName, descendants, nameText, valueOfProperty } from '../../syntax/nodes';
import { isTypeScript, parseText, type Project } from '../../syntax/project';
import type { Draft, EmbedsDraft } from '../edit/draft';
import { EMBEDDING, helperFileChange, helperFileFor, homeOf, isFreePath } from '../edit/helper-file';
import { importLine, usesImportSyntax } from '../edit/helper-imports';
import { addProperties } from '../edit/literals';
import { camelCase, firstFree, singular } from '../edit/names';
import { quoted, styleOf } from '../edit/style';
import type { FileChange, Migration } from '../fix';
import { isRecord, literalOf, literalText } from './literals';
import { canShareImports, sourcesMatching } from './sites';

const DEFINES_EMBEDS = /\bdefineEmbeds\(/;

/** The object in which an earlier fix declared the embeds of the package that `source` is in. */
export function declarationsNear(project: Project, source: ts.SourceFile): ts.ObjectLiteralExpression | undefined {
  const files = sourcesMatching(project, DEFINES_EMBEDS).filter((other) => canShareImports(project, other, source));
  const calls = files
    .flatMap((file) => descendants(file, ts.isCallExpression))
    .filter((call) => calleeName(call) === 'defineEmbeds');
  return calls.flatMap((call) => call.arguments.slice(0, 1)).find(ts.isObjectLiteralExpression);
}

/** Where the embeds are or will be declared. New files take their language and module style from `model`. */
export function openEmbeds(project: Project, model: ts.SourceFile): EmbedsDraft {
  const existing = declarationsNear(project, model);
  const file =
    existing?.getSourceFile().fileName ?? freePath(project, homeOf(project, model.fileName), 'embeds', model.fileName);
  return {
    file,
    existing,
    model: existing?.getSourceFile() ?? model,
    added: new Map(),
    helpers: new Set(),
    used: new Set(),
  };
}

/** The name of an embed that gives all that `wanted` does: an earlier one, or a new one. */
export function declareEmbed({ existing, added, used }: EmbedsDraft, wanted: EmbedDeclaration): string {
  const declared = new Map(
    existing?.properties.map((property) => [nameText(property.name) ?? '', valueOfProperty(property)]),
  );
  const relationText = (declaration: object) => JSON.stringify({ ...declaration, fields: undefined });
  const fields = wanted.fields ?? [];
  const reused = [...declared].find(([, node]) => {
    const other = node && literalOf(node);
    return (
      isRecord(other) &&
      relationText(other) === relationText(wanted) &&
      fields.every((field) => [other.fields].flat().includes(field))
    );
  });
  const twin = [...added].find(([, other]) => relationText(other) === relationText(wanted));
  const name = (reused ?? twin)?.[0] ?? firstFree([nameOf(wanted)], (free) => !declared.has(free) && !added.has(free));
  const merged = [...new Set([...(twin?.[1].fields ?? []), ...fields])];
  if (!reused) added.set(name, { ...wanted, fields: merged.length > 0 ? merged : undefined });
  used.add(name);
  return name;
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
  const helpers = ['defineEmbeds', 'migrateEmbeds', ...embeds.helpers];
  const helperFile = helperFileFor(project, blank(file), helpers, EMBEDDING);
  const imports = (from: string, target: string, name: string) => importLine(project, blank(from), target, [name]);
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
  const declarations = newFile(file, [
    imports(file, helperFile, 'defineEmbeds'),
    '',
    `// Copies that spare a look-up. After a change here, run the "up" of ${path.posix.basename(script)}.`,
    `${isModule ? 'export ' : ''}const embeds = defineEmbeds({`,
    ...entries.map((entry) => `${style.indent}${entry},`),
    `})${end}`,
    ...(isModule ? [] : ['', `module.exports = { embeds }${end}`]),
  ]);
  const migration = newFile(script, [
    '// Fills, checks or removes the copies in the database at MONGODB_URI:',
    `//   ${commandOf(project, script).join(' ')} up|check|down [embed…]`,
    (isModule
      ? `import ${isMongoose ? '' : '* as '}${driverName} from ${driver}`
      : `const ${driverName} = require(${driver})`) + end,
    imports(script, helperFile, 'migrateEmbeds'),
    imports(script, file, 'embeds'),
    '',
    `${isTypeScript(script) ? 'void ' : ''}migrateEmbeds(${isMongoose ? 'mongoose.mongo' : driverName}, embeds)${end}`,
  ]);
  return [
    ...(existing ? [] : [declarations]),
    ...(project.read(script) === undefined ? [migration] : []),
    helperFileChange(project, helperFile, model, helpers, EMBEDDING) ?? [],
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
