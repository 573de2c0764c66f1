import type ts from 'typescript';
import { isHelperFile } from './helper-file';
import type { Project } from './project';

/** The app's files that have `word` in them, and whose text passes `test`. Only those are parsed. */
export function sourcesNaming(project: Project, word: string, test?: RegExp): ts.SourceFile[] {
  return (filesByWord(project).get(word) ?? [])
    .filter(
      (file) => !test || project.memo(`text test ${test.source}`, file, () => test.test(project.read(file) ?? '')),
    )
    .flatMap((file) => project.parse(file) ?? [])
    .filter((source) => !isHelperFile(source));
}

function filesByWord(project: Project): Map<string, string[]> {
  return project.memo('files by word', project, () => {
    const table = new Map<string, string[]>();
    for (const file of project.sources() ?? []) {
      for (const word of new Set(project.read(file)?.match(/[\w$\u0080-\uffff]+/g))) {
        if (!table.get(word)?.push(file)) table.set(word, [file]);
      }
    }
    return table;
  });
}
