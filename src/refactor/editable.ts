import path from 'node:path';
import ignore from 'ignore';
import { compilerOptionsFor } from '../languages/javascript/names/modules';
import { foldersAbove, type Project } from '../languages/javascript/parsing/project';

const BUILD_FOLDER = /^\.(next|nuxt|output|svelte-kit|vercel|netlify|serverless|webpack|turbo|cache|build|astro)$/;
const VENDOR_FOLDER = /^(node_modules|bower_components|vendor|vendored|third[-_]party)$/;
const GENERATED_NOTE = /@generated|\bdo not (edit|modify)\b|\b(auto(matically)?[- ]?|code )generated\b/i;
const COMPILED =
  /^\/\/[#@] sourceMappingURL=|\b__webpack_require__\b|^Object\.defineProperty\(exports, ['"]__esModule['"]|^var __(defProp|toESM|commonJS) =/m;
const TO_THE_SOURCE =
  'Record the app in development mode, or build it with source maps (in Next.js, `experimental.serverSourceMaps`), so that the finding points at your own code.';

/** Why a file is not one that people edit. Undefined if it is. */
export function whyNotEditable(project: Project, file: string): string | undefined {
  return project.memo('not editable', file, () => {
    const name = path.posix.basename(file);
    const text = project.read(file) ?? '';
    const folders = path.posix.relative(project.root, path.posix.dirname(file)).split('/');
    const { outDir } = compilerOptionsFor(project, file);
    const isOutput =
      outDir && /\.[cm]?js$/.test(file) && file.startsWith(`${outDir}/`) && !project.root.startsWith(outDir);
    if (folders.some((folder) => VENDOR_FOLDER.test(folder)))
      return `${name} is someone else’s code, which an update would overwrite. Make the change where that code comes from.`;
    if (/\.min\.[cm]?js$/.test(file) || isMinified(text)) return `${name} is minified. ${TO_THE_SOURCE}`;
    if (isOutput || folders.some((folder) => BUILD_FOLDER.test(folder)) || COMPILED.test(text))
      return `${name} is the output of a build. ${TO_THE_SOURCE}`;
    if (GENERATED_NOTE.test(/^(\s|#!.*|\/\/.*|\/\*[^]*?\*\/)*/.exec(text.slice(0, 2000))?.[0] ?? ''))
      return `${name} says that it is generated. Change what it is generated from.`;
    return isIgnoredByGit(project, file)
      ? `Git ignores ${name}, so it is taken for the output of a build. ${TO_THE_SOURCE}`
      : undefined;
  });
}

/** Most of it stands on lines that nobody could have typed. */
function isMinified(text: string): boolean {
  const long = text.split('\n').filter((line) => line.length > 500 && line.split(/[;{]/).length > 10);
  return long.join('').length * 2 > text.length;
}

/** The nearest file with a rule for the path decides. */
function isIgnoredByGit(project: Project, file: string): boolean {
  const folders = foldersAbove(file);
  const top = folders.findIndex(
    (folder) => (project.read(`${folder}/.git/HEAD`) ?? project.read(`${folder}/.git`)) !== undefined,
  );
  const verdicts = folders.slice(0, top < 0 ? undefined : top + 1).map((folder) => {
    const rules = project.memo('ignore rules', folder, () =>
      ignore().add(
        ['.git/info/exclude', '.gitignore'].map((name) => project.read(`${folder}/${name}`) ?? '').join('\n'),
      ),
    );
    const relative = path.posix.relative(folder, file);
    return ignore.isPathValid(relative) ? rules.test(relative) : undefined;
  });
  return verdicts.find((verdict) => verdict?.ignored || verdict?.unignored)?.ignored ?? false;
}
