import { readFileSync } from 'node:fs';
import path from 'node:path';

/** The code examples of a page of the manual. A `diff` gives the code before and after a fix. */
export function examplesIn(page: string): { before: string; after?: string }[] {
  const text = readFileSync(path.join(__dirname, '../../docs', page), 'utf8');
  return [...text.matchAll(/^```(diff|js)\n([^]*?)\n```$/gm)].map(([, language, code]) => {
    const without = (sign: string) =>
      code
        .split('\n')
        .filter((line) => !line.startsWith(sign))
        .map((line) => line.slice(1))
        .join('\n');
    return language === 'js' ? { before: code } : { before: without('+'), after: without('-') };
  });
}
