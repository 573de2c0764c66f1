import path from 'node:path';
import ts from 'typescript';
import { foldersAbove, type Project, unlessTooDeep } from '../parsing/project';
import { type Meaning, UNKNOWN } from './meaning';

/** A file of the project, the name of a package or built-in module, or undefined for project code that cannot be found. */
export type ImportTarget = ts.SourceFile | string | undefined;

export interface Manifest {
  folder: string;
  name?: string;
  type?: string;
  dependencies: Record<string, string>;
}

const BUILT_IN =
  /^(node:.+|(assert|buffer|child_process|crypto|events|fs|https?|os|path|querystring|stream|timers|url|util|zlib)(\/.+)?)$/;
const USUAL_PACKAGE_FOLDERS = ['/packages', '/libs', ''];
const LOCAL_VERSION = /^(workspace:|file:|link:|\*$)/;

export function resolveImport(project: Project, from: ts.SourceFile, specifier: string): ImportTarget {
  if (BUILT_IN.test(specifier)) return specifier.replace(/^node:/, '');
  return project.memo('import', `${path.posix.dirname(from.fileName)}\n${specifier}`, () => {
    const name = /^(@[^/]+\/)?[^/]+/.exec(specifier)?.[0] ?? specifier;
    const sibling = siblingPackage(project, from.fileName, name);
    if (sibling) return resolveInPackage(project, from, sibling, specifier.slice(name.length));
    const versions = manifestsAbove(project, from.fileName).flatMap(({ dependencies }) => dependencies[name] ?? []);
    if (versions[0] !== undefined && !LOCAL_VERSION.test(versions[0])) return name;

    const found = resolveFile(project, from, specifier);
    if (found) return found;
    return versions.length > 0 || /^([.~#$/]|@\/|src\/)/.test(specifier) ? undefined : name;
  });
}

function resolveFile(project: Project, from: ts.SourceFile, specifier: string): ts.SourceFile | undefined {
  const options = { ...compilerOptionsFor(project, from.fileName), ...RESOLUTION };
  const { resolvedModule } =
    unlessTooDeep(() => ts.resolveModuleName(specifier, from.fileName, options, hostOf(project))) ?? {};
  return resolvedModule && project.parse(project.followLinks(resolvedModule.resolvedFileName));
}

/** The folder of a package of the same monorepo, if it is linked into `node_modules` or is where such packages usually are. */
function siblingPackage(project: Project, file: string, name: string): string | undefined {
  if (name.startsWith('.')) return undefined;
  const folders = manifestsAbove(project, file).flatMap(({ folder }) => [
    project.followLinks(`${folder}/node_modules/${name}`),
    ...USUAL_PACKAGE_FOLDERS.map((parent) => `${folder}${parent}/${path.posix.basename(name)}`),
  ]);
  const holdsPackage = (folder: string) =>
    manifestsAbove(project, `${folder}/.`).some((found) => found.folder === folder && found.name === name);
  return folders.find((folder) => !folder.includes('/node_modules/') && holdsPackage(folder));
}

/** Its source comes first, since its `main` may be built output. */
function resolveInPackage(project: Project, from: ts.SourceFile, folder: string, subpath: string): ImportTarget {
  return resolveFile(project, from, `${folder}/src${subpath}`) ?? resolveFile(project, from, folder + subpath);
}

const RESOLUTION: ts.CompilerOptions = {
  allowJs: true,
  module: ts.ModuleKind.Preserve,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
};

/** The nearest first. */
export function manifestsAbove(project: Project, file: string): Manifest[] {
  return foldersAbove(file).flatMap((folder) =>
    project.memo('manifest', folder, () => {
      const text = project.read(`${folder}/package.json`);
      if (text === undefined) return [];
      const { name, type, dependencies, devDependencies } = parseConfig(text);
      return [{ folder, name, type, dependencies: { ...devDependencies, ...dependencies } }];
    }),
  );
}

export function compilerOptionsFor(project: Project, file: string): ts.CompilerOptions {
  const candidates = foldersAbove(file).flatMap((folder) => [`${folder}/tsconfig.json`, `${folder}/jsconfig.json`]);
  const configFile = candidates.find((candidate) => project.read(candidate) !== undefined);
  if (!configFile) return {};
  return project.memo('compiler options', configFile, () => {
    const config = parseConfig(project.read(configFile) ?? '');
    const host = { ...hostOf(project), useCaseSensitiveFileNames: true, readDirectory: () => [] };
    return (
      unlessTooDeep(() => ts.parseJsonConfigFileContent(config, host, path.posix.dirname(configFile)).options) ?? {}
    );
  });
}

function parseConfig(text: string) {
  return unlessTooDeep(() => ts.parseConfigFileTextToJson('config.json', text).config) ?? {};
}

function hostOf(project: Project): Pick<ts.ModuleResolutionHost, 'fileExists' | 'readFile'> {
  const isCode = (file: string) => !file.includes('/node_modules/') && !/\.d\.[cm]?ts$/.test(file);
  return { fileExists: (file) => isCode(file) && project.read(file) !== undefined, readFile: project.read };
}

/** The module that a `require(…)` or `import(…)` call names. */
export function specifierOfCall(node: ts.Node): string | undefined {
  if (!ts.isCallExpression(node)) return undefined;
  const { expression: callee, arguments: args } = node;
  const isImport =
    callee.kind === ts.SyntaxKind.ImportKeyword || (ts.isIdentifier(callee) && callee.text === 'require');
  return isImport && args[0] && ts.isStringLiteralLike(args[0]) ? args[0].text : undefined;
}

export function ofModule(project: Project, from: ts.Node, specifier: string | undefined): Meaning {
  const target = specifier === undefined ? undefined : resolveImport(project, from.getSourceFile(), specifier);
  if (target === undefined) return UNKNOWN;
  return typeof target === 'string' ? { kind: 'library', path: target } : { kind: 'module', node: target };
}
