import type { Finding } from '../../analysis/finding';
import type { CodeLine } from './model';
import type { SourceView } from './source-view';

const MOST_LINES = 8;
const MOST_COLUMNS = 200;

/** The query in its loop if that is short, and otherwise the loop's first line and the query's own. */
export function codeExcerpt({ query, loop }: Finding, source: SourceView): CodeLine[] {
  const lines = query && source.read(query.file)?.split(/\r\n|[\n\r\u2028\u2029]/);
  if (!query || !lines) return [];

  const around =
    loop?.file === query.file && loop.line <= query.line && query.endLine <= loop.endLine ? loop : undefined;
  const shown = around && around.endLine - around.line < MOST_LINES ? around : query;
  const length = Math.min(shown.endLine - shown.line + 1, MOST_LINES);
  const numbers = new Set([around?.line ?? shown.line, ...Array.from({ length }, (_, at) => shown.line + at)]);
  const texts = [...numbers].map((line) => ({ line, text: (lines[line - 1] ?? '').replaceAll('\t', '  ') }));
  const indent = Math.min(...texts.map(({ text }) => text.search(/\S/)).filter((at) => at >= 0));
  return texts.map(({ line, text }) => ({
    line,
    text: text.slice(indent, indent + MOST_COLUMNS),
    role: line >= query.line && line <= query.endLine ? 'query' : line === around?.line ? 'loop' : undefined,
  }));
}
