import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';

/** The text of each module in this folder, by name. The build replaces this file with its value. */
export const RUNTIME_SOURCES: Record<string, string> = Object.fromEntries(
  readdirSync(__dirname)
    .filter((file) => file !== 'sources.ts')
    .map((file) => [path.basename(file, '.ts'), readFileSync(path.join(__dirname, file), 'utf8')]),
);
