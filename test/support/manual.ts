import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';

const DOCS = path.join(__dirname, '../../docs');
const markdownIn = (folder: string) =>
  readdirSync(path.join(DOCS, folder), { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.md') && !file.includes('node_modules'))
    .map((file) => path.join(folder, file));

/** Every page that a user reads, relative to `docs`. */
export const PAGES = ['../README.md', ...['.', '../examples', '../media'].flatMap(markdownIn)];

export const fileOf = (page: string) => path.join(DOCS, page);
export const textOf = (page: string) => readFileSync(fileOf(page), 'utf8');

/** The fenced blocks of a page that are in one of these languages. */
export function blocksIn(page: string, ...languages: string[]): { language: string; code: string }[] {
  return [...textOf(page).matchAll(/^```(\w+)\n([^]*?)\n```$/gm)]
    .map(([, language, code]) => ({ language, code }))
    .filter(({ language }) => languages.includes(language));
}

/** The code examples of a page of the manual. A `diff` gives the code before and after a fix. */
export function examplesIn(page: string): { before: string; after?: string }[] {
  return blocksIn(page, 'diff', 'js').map(({ language, code }) => {
    const without = (sign: string) =>
      code
        .split('\n')
        .filter((line) => !line.startsWith(sign))
        .map((line) => line.slice(1))
        .join('\n');
    return language === 'js' ? { before: code } : { before: without('+'), after: without('-') };
  });
}
