import type ts from 'typescript';
import type { InnerLoop } from '../../../analysis/store-analysis';
import type { Project } from '../../../languages/javascript/parsing/project';
import { modifierOf, queriesIn } from '../../../languages/javascript/queries/queries';
import type { Query } from '../../../languages/javascript/queries/store-syntax';

/** A cursor populates each document by itself, unless it has a batch size. */
export function populatesOneByOne(query: Query): boolean {
  const whole = (query.ending?.call ?? query.built).getText();
  return (
    query.driver === 'mongoose' &&
    query.isStreamed &&
    modifierOf(query, 'populate') !== undefined &&
    !/\bbatchSize\b/.test(whole)
  );
}

/** Mongoose sends one query for each document of the list. */
export function limitsEachDocument(query: Query): boolean {
  return query.name === 'find' && /\bperDocumentLimit\b/.test(query.built.getText());
}

export function innerLoopsIn(project: Project, source: ts.SourceFile): InnerLoop[] {
  if (!source.text.includes('.populate(') || !/perDocumentLimit|\.cursor\(|\bfor await\b/.test(source.text)) return [];
  return queriesIn(project, source).flatMap((query) => {
    if (populatesOneByOne(query)) return { query, when: 'for each document of a cursor' };
    return limitsEachDocument(query) ? { query, when: 'for each document, because of `perDocumentLimit`' } : [];
  });
}
