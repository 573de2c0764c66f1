import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import type * as Prettier from 'prettier';
import { isInside, realPathOf } from './source-files';

/** Formats the text of one file, whole or between two offsets. */
export type Formatter = (text: string, range?: { rangeStart: number; rangeEnd: number }) => Promise<string>;

/**
 * The project's own Prettier, with its settings for `file`. This runs the project's code, so the workspace has to be
 * trusted. Undefined if it has none, or has it ignore the file.
 */
export async function projectFormatter(file: string, folders: string[]): Promise<Formatter | undefined> {
  const load = createRequire(file);
  const installs = (load.resolve.paths('prettier') ?? []).filter((folder) =>
    folders.some((top) => isInside(realPathOf(top), realPathOf(`${folder}/..`))),
  );
  const install = installs.find((folder) => existsSync(`${folder}/prettier/package.json`));
  if (!install) return undefined;
  const prettier = load(`${install}/prettier`) as typeof Prettier;
  const ignoreFiles = installs.map((folder) => path.join(folder, '../.prettierignore')).filter(existsSync);
  for (const ignorePath of ignoreFiles)
    if ((await prettier.getFileInfo(file, { ignorePath })).ignored) return undefined;
  const options = await prettier.resolveConfig(file, { editorconfig: true, useCache: false });
  return async (text, range) => prettier.format(text, { ...options, ...range, filepath: file });
}

/** Our own copy, for breaking new lines that are too long as the file would. */
export async function bundledFormatter(file: string, options: Prettier.Options): Promise<Formatter> {
  const [{ format }, babel, estree] = await Promise.all([
    import('prettier/standalone'),
    import('prettier/plugins/babel'),
    import('prettier/plugins/estree'),
  ]);
  const parser = /\.[cm]?tsx?$/.test(file) ? 'babel-ts' : 'babel';
  return (text, range) =>
    format(text, {
      ...options,
      ...range,
      parser,
      filepath: file,
      plugins: [babel, estree as Prettier.Plugin],
      quoteProps: 'preserve',
    });
}
