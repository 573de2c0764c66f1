import { existsSync } from 'node:fs';
import path from 'node:path';
import { DEFAULT_SETTINGS, type Settings } from '../../analysis/settings';
import { InputError } from '../../platform/input-error';
import { loadSettings } from '../../workspace/settings-file';
import { SETTINGS_FILE } from '../../workspace/settings-file-name';
import { isInside } from '../../workspace/source-files';

export interface SettingsScope {
  settings: Settings;
  /** A finding with no file falls under the root's settings. */
  covers(file: string | undefined): boolean;
}

/**
 * Each source file falls under the nearest settings file above it, so that a package of a monorepo, or a folder of
 * a multi-root workspace, has the same findings here as on a command line run in it.
 */
export function settingsScopes(
  files: string[],
  root: string,
  folders: string[],
): { scopes: SettingsScope[]; problems: string[] } {
  const nearest = (folder: string): string | undefined => {
    if (!folders.some((allowed) => isInside(allowed, folder))) return undefined;
    if (existsSync(path.join(folder, SETTINGS_FILE))) return folder;
    return path.dirname(folder) === folder ? undefined : nearest(path.dirname(folder));
  };
  const ownerOf = (file?: string): string | undefined =>
    nearest(file ? path.dirname(path.resolve(root, file)) : path.resolve(root));
  const owners = new Set([undefined, ...files].map(ownerOf));

  const problems: string[] = [];
  const settingsOf = (folder: string): Settings => {
    try {
      const settings = loadSettings(folder);
      const prefix = path.relative(root, folder).replaceAll(path.sep, '/');
      return { ...settings, ignorePaths: settings.ignorePaths.map((glob) => path.posix.join(prefix, glob)) };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      problems.push(`${error.message} The default settings apply until this is mended.`);
      return DEFAULT_SETTINGS;
    }
  };
  const scopes = [...owners].map((owner): SettingsScope => ({
    settings: owner ? settingsOf(owner) : DEFAULT_SETTINGS,
    covers: (file) => ownerOf(file) === owner,
  }));
  return { scopes, problems };
}
