import type ts from 'typescript';
import { isHelperFile } from './helper-file';
import type { Project } from './project';

/** The app's files that have `word` in them, and whose text passes `test`. Only those are parsed. */
export function sourcesNaming(project: Project, word: string, test?: RegExp): ts.SourceFile[] {
  return filesNaming(project, word)
    .filter(
      (file) => !test || project.memo(`text test ${test.source}`, file, () => test.test(project.read(file) ?? '')),
    )
    .flatMap((file) => project.parse(file) ?? [])
    .filter((source) => !isHelperFile(source));
}

/** A few words are found by searching the files, and only many are worth an index. */
const MAX_SEARCHES = 40;
const LETTER = String.raw`[\w$\u0080-\uffff]`;
const WORD = new RegExp(`${LETTER}+`, 'g');

function filesNaming(project: Project, word: string): string[] {
  return project.memo('files naming', word, () => {
    if (word.match(WORD)?.[0] !== word) return [];
    const searches = project.memo('searches', project, () => new Set<string>()).add(word);
    if (searches.size > MAX_SEARCHES) return filesByWord(project).get(word) ?? [];
    const whole = new RegExp(`(?<!${LETTER})${word.replaceAll('$', '\\$')}(?!${LETTER})`);
    const names = (text = '') => text.includes(word) && whole.test(text);
    return (project.sources() ?? []).filter((file) => names(project.read(file)));
  });
}

function filesByWord(project: Project): Map<string, string[]> {
  return project.memo('files by word', project, () => {
    const table = new Map<string, string[]>();
    for (const file of project.sources() ?? []) {
      for (const word of new Set(project.read(file)?.match(WORD))) {
        if (!table.get(word)?.push(file)) table.set(word, [file]);
      }
    }
    return table;
  });
}
