import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';

/** The text of each module in a datastore's `helpers` folder, by path. The build replaces this file with its value. */
export const HELPER_MODULES: Record<string, string> = Object.fromEntries(
  readdirSync(__dirname, { recursive: true, encoding: 'utf8' })
    .map((file) => file.replaceAll(path.sep, '/'))
    .filter((file) => /^[^/]+\/helpers\/.*\.ts$/.test(file))
    .sort()
    .map((file) => [file.slice(0, -'.ts'.length), readFileSync(path.join(__dirname, file), 'utf8')]),
);
